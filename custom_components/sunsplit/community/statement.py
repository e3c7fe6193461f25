"""A month's bills, for the sensors and the `get_statement` action."""

from typing import Any

from homeassistant.exceptions import ServiceValidationError

from ..const import DOMAIN
from ..core.settlement import Account, Bill, bills, uncovered_cost
from ..core.statement import statement_csv
from .layout import distinct
from .ledger import Ledger

_ENERGIES = ("import", "export", "received", "given")


class Statement:
    """Everyone who has an account in `month`, as the ledger stood when this was made."""

    def __init__(self, ledger: Ledger, month: str) -> None:
        self.month = month
        self._accounts = dict(ledger.months.get(month, {}))
        self._names = distinct({key: ledger.names[key] for key in self._accounts})
        self._by_name = {self._names[key]: each for key, each in self._accounts.items()}
        billed = bills(self._by_name) if self._by_name else {}
        self._bills = {key: billed[name] for key, name in self._names.items()}

    def saving(self, site_id: str | None = None) -> float:
        """Return what a member, or the whole community, has saved."""
        bill = self._total() if site_id is None else self._bills.get(site_id, Bill(0, 0))
        return _costs(bill)["saving"]

    def response(self, member: str | None) -> dict[str, Any]:
        """Describe the month. With a member's name or id, nothing tells of the others."""
        if not self._accounts:
            raise _refusal("no_statement", month=self.month)
        keys, total = list(self._accounts), self._total()
        uncovered = {"uncovered_cost": round(uncovered_cost(self._accounts), 2)}
        if member is not None:
            keys = [key for key in keys if member in (key, self._names[key])][:1]
            if not keys:
                raise _refusal("unknown_member", member=member, month=self.month)
            member, total, uncovered = self._names[keys[0]], self._bills[keys[0]], {}
        return {
            "month": self.month,
            **_costs(total),
            **uncovered,
            "members": [
                {
                    "site_id": key,
                    "member": self._names[key],
                    **_costs(self._bills[key]),
                    **_energies(self._accounts[key]),
                }
                for key in keys
            ],
            "csv": statement_csv({self.month: self._by_name}, member),
        }

    def _total(self) -> Bill:
        every = self._bills.values()
        return Bill(sum(it.alone_cents for it in every), sum(it.together_cents for it in every))


def _costs(bill: Bill) -> dict[str, float]:
    alone, together = bill
    cents = {"cost_alone": alone, "cost_together": together, "saving": alone - together}
    return {name: each / 100 for name, each in cents.items()}


def _energies(account: Account) -> dict[str, float]:
    kwh = {f"{name}_kwh": round(getattr(account, f"{name}_wh") / 1000, 3) for name in _ENERGIES}
    return {**kwh, "missing_hours": round(account.missing_s / 3600, 2)}


def _refusal(key: str, **placeholders: str) -> ServiceValidationError:
    return ServiceValidationError(
        translation_domain=DOMAIN, translation_key=key, translation_placeholders=placeholders
    )
