"""A check's verdict in words."""

from ...schemas.basics.diagnostics import Diagnostic, Place, counted
from ...schemas.record import Check


def finding(check: Check) -> str:
    if not check.compared:
        return f"{check.name}: nothing was compared"
    found = "" if check.found is None else f"found {check.found:.6g} {check.unit}".strip()
    count = (
        f", in {check.failures:,} of {counted(check.compared, 'value')}"
        if check.compared > 1 and check.failures
        else ""
    )
    return f"{check.name} must be {check.limit}; {found}{count}"


def failure(check: Check, place: Place) -> Diagnostic:
    rows = [f"{o.where}: {o.value:.6g} {check.unit}" if check.unit or o.value else o.where for o in check.worst]
    help = "\n  ".join(["no output was written. The worst:" if rows else "no output was written.", *rows])
    return Diagnostic("check-failed", f"{check.step}: {finding(check)}", help, place)
