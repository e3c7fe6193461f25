"""A community's bill, shared by equation 2 of Nespoli, Salani and Medici (2018), with a cap."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from .readings import Floats

_CENT_DECIMALS = 6  # so that a whole cent stays whole, whatever the order of the sums


@dataclass(frozen=True)
class Account:
    """A member's sums over any span of time. Accounts add up, and the empty one is zero.

    `cost_by_rule` is before the cap, which `capped_costs` and `bills` apply to a whole period.
    `received_wh` came from other members, and `given_wh` went to them. Nothing of the time in
    `missing_s` is in the other sums.
    """

    cost_alone: float = 0.0
    cost_by_rule: float = 0.0
    import_wh: float = 0.0
    export_wh: float = 0.0
    received_wh: float = 0.0
    given_wh: float = 0.0
    missing_s: float = 0.0

    def __add__(self, other: "Account") -> "Account":
        """Join two spans of time."""
        return Account(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


class Bill(NamedTuple):
    """What a member would have paid alone, and what it pays. Negative is a credit."""

    alone_cents: int
    together_cents: int


def shared_power_w(net_w: Floats) -> Floats:
    """Return the power that passes between members, which are the first axis. NaN is left out."""
    return np.asarray(
        np.minimum(np.fmax(net_w, 0).sum(axis=0), np.fmax(np.negative(net_w), 0).sum(axis=0))
    )


def settle(
    net_w: Mapping[str, Floats | float],
    duration_s: Floats | float,
    buy: Floats | float,
    sell: Floats | float,
    alone_w: Mapping[str, Floats | float] | None = None,
) -> dict[str, Account]:
    """Return each member's account for one interval, or for an array of them. Prices are per kWh.

    A member pays for its own meter, less a part of the interval's surplus in proportion to the
    size of its net power. Where that is NaN, it takes no part, and the time counts as missing.
    `alone_w` is what a meter would have read, if its battery has served the community.
    """
    if not net_w:
        return {}
    if not all(np.isfinite(values).all() for values in (duration_s, buy, sell)):
        raise ValueError("every interval needs a length and both prices")
    if np.any(np.less(duration_s, 0)):
        raise ValueError("an interval's length cannot be negative")
    power_w = np.array([np.atleast_1d(values) for values in net_w.values()], dtype=float)
    own_w = np.array([np.atleast_1d((alone_w or {}).get(name, net_w[name])) for name in net_w])
    is_known = np.isfinite(power_w)
    hours = np.divide(duration_s, 3600)
    net_wh = np.where(is_known, power_w, 0) * hours
    alone_wh = np.where(is_known & np.isfinite(own_w), own_w * hours, net_wh)
    import_wh, export_wh = np.maximum(net_wh, 0), np.maximum(-net_wh, 0)
    shared_wh = shared_power_w(net_wh)
    surplus = shared_wh * np.subtract(buy, sell) / 1000

    def cost(energy_wh: Floats) -> Floats:
        return np.asarray(np.where(energy_wh > 0, buy, sell) * energy_wh / 1000)

    columns = (
        cost(alone_wh),
        cost(net_wh) - _parts(np.abs(net_wh)) * surplus,
        import_wh,
        export_wh,
        _parts(import_wh) * shared_wh,
        _parts(export_wh) * shared_wh,
        ~is_known * np.asarray(duration_s, dtype=float),
    )
    sums = np.column_stack([column.sum(axis=1) for column in columns])
    return {name: Account(*row) for name, row in zip(net_w, sums.tolist(), strict=True)}


def capped_costs(accounts: Mapping[str, Account]) -> dict[str, float]:
    """Return what each member pays: never more than alone, and together the community's bill.

    What the cap takes off one member comes out of the others' savings, in proportion. If those
    are too small, all pay as alone, and `uncovered_cost` is left.
    """
    alone = np.array([account.cost_alone for account in accounts.values()])
    saving = alone - [account.cost_by_rule for account in accounts.values()]
    costs = alone - _parts(np.maximum(saving, 0)) * max(saving.sum(), 0)
    return dict(zip(accounts, costs.tolist(), strict=True))


def uncovered_cost(accounts: Mapping[str, Account]) -> float:
    """Return how much more one common meter costs than all members alone, or zero."""
    return max(sum(each.cost_by_rule - each.cost_alone for each in accounts.values()), 0.0)


def bills(accounts: Mapping[str, Account]) -> dict[str, Bill]:
    """Round `capped_costs` to cents that add up to their rounded total.

    The largest remainders are rounded up, but last those that would then pass the cost alone.
    If the total needs one of these, its cost alone is rounded up too.
    """
    exact = (100 * np.array(list(capped_costs(accounts).values()))).round(_CENT_DECIMALS)
    alone = _nearest(100 * np.array([account.cost_alone for account in accounts.values()]))
    together = np.floor(exact)
    remainder = exact - together
    order = np.lexsort((list(accounts), -remainder, together >= alone, remainder == 0))
    together[order[: int(_nearest(exact.sum()) - together.sum())]] += 1
    return {
        name: Bill(int(max(own, paid)), int(paid))
        for name, own, paid in zip(accounts, alone, together, strict=True)
    }


def _nearest(cents: Floats) -> Floats:
    """Round halves away from zero, as a bill does."""
    return np.asarray(np.sign(cents) * np.floor(np.abs(cents).round(_CENT_DECIMALS) + 0.5))


def _parts(sizes: Floats) -> Floats:
    total = sizes.sum(axis=0)
    return np.asarray(sizes / np.where(total > 0, total, 1))
