"""Boys in bed with influenza at an English boarding school of 763 (BMJ 1978, 1:587)."""

from datetime import date, timedelta

CREDIT = (
    "Boys in bed with influenza at an English boarding school of 763: "
    "BMJ 1978, 1:587, as read by De Vries et al. (2006)."
)
_IN_BED = (3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)

BOARDING_SCHOOL = (
    "date,in_bed\n" + "".join(f"{date(1978, 1, 22) + timedelta(k)},{n}\n" for k, n in enumerate(_IN_BED))
).encode()
