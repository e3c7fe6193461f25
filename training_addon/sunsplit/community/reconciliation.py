"""Moving the forecasts of members and groups until they add up: section 4.1 of Nespoli's thesis."""

from collections.abc import Callable, Collection, Mapping
from typing import TypeAlias

import numpy as np

from ..core.readings import Floats
from ..errors import SunsplitError
from .covariance import Covariance
from .hierarchy import Group

# From the sums that must be zero, the forecasts and their covariance, to forecasts that add up.
Solver: TypeAlias = Callable[[Floats, Floats, Covariance], Floats]

_MOST_ROUNDS = 20_000
_TOLERANCE_W = 1e-4


def central(balances: Floats, base_w: Floats, covariance: Covariance) -> Floats:
    """Solve eq. 4.4 in the form that needs one equation a group, and no inverse of W."""
    shared = covariance.shared
    spread = covariance.own[:, None] * balances.T + shared @ (balances @ shared).T
    return base_w - spread @ np.linalg.solve(balances @ spread, balances @ base_w)


def by_admm(balances: Floats, base_w: Floats, covariance: Covariance) -> Floats:
    """Reach the same by rounds, in which children send up a power and groups send down a price.

    The thesis needs a diagonal W. Here the errors' shared part is one more party to each sum,
    and knows only how far each group's past forecasts were from adding up.
    """
    own, past = covariance.own[:, None], balances @ covariance.shared
    parties, common = np.abs(balances), past @ past.T
    # A party takes a share of each mismatch in proportion to its variance.
    of_nodes, sums = parties @ own, parties.sum(axis=0)[:, None]
    of_common = np.diag(common)[:, None] + 1e-6 * of_nodes
    respond = np.linalg.inv(common + np.diagflat(of_common))
    moved_w = np.zeros(base_w.shape)
    price, common_w, mismatch_w = np.zeros((3, len(balances), base_w.shape[1]))
    for _ in range(_MOST_ROUNDS):
        asked = price + mismatch_w / (of_nodes + of_common)
        step_w = -(moved_w + own * (balances.T @ asked)) / (1 + sums)
        moved_w += step_w
        pull = respond @ (of_common * asked - common_w)
        before_w, common_w = common_w, -common @ pull
        mismatch_w = balances @ (base_w + moved_w) + common_w
        price += mismatch_w / (of_nodes + of_common)
        if np.abs(np.vstack([mismatch_w, step_w, common_w - before_w])).max() < _TOLERANCE_W:
            reconciled_w: Floats = base_w + moved_w - covariance.shared @ (past.T @ pull)
            return reconciled_w
    raise SunsplitError(f"The forecasts did not agree within {_MOST_ROUNDS} rounds.")


def sources(
    tree: Group, forecast: Collection[str], other_loads: Collection[str] = ()
) -> dict[str, tuple[str, ...]]:
    """Return the parts of each group that is their sum, inner groups first.

    `forecast` names the nodes that have a forecast. A group is no sum of its parts if one of
    them is unknown, or if its meter sees `other_loads`.
    """
    known, sums = set(forecast), {}
    for group in reversed(tree.all_groups):
        parts = (*group.members, *(inner.name for inner in group.groups))
        if group.name not in other_loads and known.issuperset(parts):
            sums[group.name] = parts
            known.add(group.name)
    return sums


def reconcile(
    tree: Group,
    base_w: Mapping[str, Floats],
    errors_w: Mapping[str, Floats] | None = None,
    other_loads: Collection[str] = (),
    solver: Solver = central,
) -> dict[str, Floats]:
    """Return forecasts that add up, for each node that has one in `base_w` or is a known sum.

    With `errors_w`, each node's errors over the same past steps, this is minT; without, it is
    least squares. A member with no forecast is never taken as zero: see `sources`.
    """
    names = [name for name in tree.nodes if name in base_w]
    if not names:
        return {}
    for name in names:
        if base_w[name].shape != (base_w[names[0]].size,) or not np.isfinite(base_w[name]).all():
            raise SunsplitError(f"The forecast of {name!r} has a gap, or steps of its own.")
    # Each node's row says how it follows from the forecasts in `names`.
    rows, balances = dict(zip(names, np.eye(len(names)), strict=True)), []
    for name, parts in sources(tree, names, other_loads).items():
        total = sum((rows[part] for part in parts), np.zeros(len(names)))
        if name in rows:
            balances.append(rows[name] - total)
        else:
            rows[name] = total
    table_w = np.array([base_w[name] for name in names], dtype=float)
    if balances:
        sizes = {group.name: len(group.all_members) for group in tree.all_groups}
        covariance = Covariance.shrunk({name: sizes.get(name, 1) for name in names}, errors_w or {})
        table_w = solver(np.array(balances), table_w, covariance)
    return {name: rows[name] @ table_w for name in tree.nodes if name in rows}
