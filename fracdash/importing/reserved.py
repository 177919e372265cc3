"""The order and π, whose letters papers also use for rates."""

import re

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import ORDER_NAMES, names_used, subscripted
from fracdash.importing.resolver import Resolved
from fracdash.importing.statements import refusal

_TRIGONOMETRY = r"(?:sin|cos|tan|sqrt)\((?:[^()]|\([^()]*\))*\)"


def settle_order(resolved: Resolved, dialogue: Dialogue) -> set[str]:
    """Returns the letters that are orders. In the model each is alpha or α, the order of its equation."""
    gathered = resolved.gathered
    is_unnamed = not (gathered.is_exact or gathered.orders)
    letters = gathered.order_names or (set(ORDER_NAMES) - resolved.typed if is_unnamed else set())
    letters = letters | {name for name in ORDER_NAMES if name in resolved.kept}
    used = [
        name
        for name in sorted(letters)
        if name in resolved.parameters and _is_order(name, resolved, dialogue)
    ]
    for name in used:
        taken = {*resolved.compartments, *resolved.definitions, *resolved.parameters} - set(used)
        spelling = next((n for n in (name, *ORDER_NAMES) if n in ORDER_NAMES and n not in taken), None)
        if spelling is None:
            cause = "Both α and alpha name something other than the order."
            raise refusal(resolved.parameters[name].place, cause, "Rename one of them.")
        _rename(resolved, name, spelling)
        resolved.values.pop(name, None)
        del resolved.parameters[name]
    return {*used, *(gathered.order_names - resolved.parameters.keys())}


def _rename(resolved: Resolved, name: str, new_name: str, spared: str = "(?!)") -> None:
    pattern = re.compile(rf"({spared})|(?<![\w.]){name}(?!\w)")
    resolved.rewrite(lambda text: pattern.sub(lambda found: found[1] or new_name, text))


def _is_order(name: str, resolved: Resolved, dialogue: Dialogue) -> bool:
    gathered, users = resolved.gathered, resolved.users_of(name)
    if len(gathered.order_names) > 1 and any(gathered.orders.get(user.name) != name for user in users):
        dialogue.note(
            f"{name} stands outside the equations of its order, so it is a parameter.", users[0].place
        )
        return False
    if name in resolved.kept or gathered.is_exact:
        return True
    as_power = rf"\^(?:{name}\b|\((?:1 - )?{name}(?: [-+] 1)?\))|Gamma\([^()]*\)"
    factors = [user for user in users if name in names_used(re.sub(as_power, "", user.expression))]
    is_named, has_value = name in gathered.order_names, name in resolved.values
    if not factors and (is_named or not has_value):
        return True
    if factors and has_value and not is_named:
        return False
    question = f"Is the {name} on the right side the order of the derivative, or a parameter of its own?"
    if not dialogue.ask(f"order {name}", question, ("The order", "A parameter"), (factors or users)[0].place):
        return True
    if not is_named or not any(re.search(as_power, user.expression) for user in users):
        return False
    rate = subscripted(name, "rate")  # its powers are the order's all the same
    _rename(resolved, name, rate, as_power)
    resolved.parameters[rate] = resolved.parameters[name]
    resolved.values |= {rate: gathered.assignments.pop(name)} if has_value else {}
    return True


def settle_pi(resolved: Resolved) -> None:
    """Recruitment is often π. It is the number in a sine or a root, or after a number if it has no value."""
    for name in sorted({"π", "pi"} & resolved.parameters.keys()):
        has_value = name in resolved.values or name in resolved.typed
        as_number = _TRIGONOMETRY if has_value else rf"{_TRIGONOMETRY}|\d\*{name}\b"
        is_rate = any(
            name in names_used(re.sub(as_number, "", s.expression)) for s in resolved.users_of(name)
        )
        if not has_value and (name in resolved.kept or resolved.gathered.is_exact or not is_rate):
            del resolved.parameters[name]
        elif is_rate and name == "π" and "pi" not in resolved.parameters and not resolved.gathered.is_exact:
            resolved.rewrite(
                lambda text: re.sub(_TRIGONOMETRY, lambda call: re.sub(r"\bπ\b", "pi", call[0]), text)
            )
