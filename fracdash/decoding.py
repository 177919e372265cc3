"""Telling how a text was saved, for model files and tables alike."""

import codecs


def wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if the text is in one of them."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "UTF-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "UTF-16"
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if abs(even - odd) > len(content) / 5:  # with no mark: one byte of each plain letter or digit is zero
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None
