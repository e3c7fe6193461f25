"""Scenarios reduced to a tree, in which no decision knows what comes after it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import distance

from ..core.readings import Floats, Indices

_LEAVES = 10
_BRANCHES_PER_STEP = 2


@dataclass(frozen=True)
class Tree:
    """An array entry for each node, in order of steps. The root's parent is -1."""

    step: Indices
    parent: Indices
    probability: Floats
    hours: Floats
    net_kw: Floats

    @classmethod
    def of(cls, net_kw: Floats, hours: Floats) -> "Tree":
        """Reduce equally likely scenarios by steps. One scenario gives a chain."""
        scenarios, steps = net_kw.shape
        groups = np.zeros((steps, scenarios), dtype=int)
        group = np.arange(scenarios)
        # Backwards, so that scenarios which share a node also share all nodes before it.
        for step in reversed(range(steps if scenarios > 1 else 0)):
            past = (net_kw * np.sqrt(hours))[:, : step + 1]
            group = _merged(past, group, min(_LEAVES, 1 + _BRANCHES_PER_STEP * step))
            groups[step] = group
        widths = groups.max(axis=1) + 1
        node = groups + (np.cumsum(widths) - widths)[:, None]
        members = np.bincount(node.ravel())
        parent = np.full(len(members), -1)
        parent[node[1:]] = node[:-1]
        step_of = np.repeat(np.arange(steps), widths)
        mean_kw = np.bincount(node.ravel(), net_kw.T.ravel()) / members
        return cls(step_of, parent, members / scenarios, hours[step_of], mean_kw)

    @property
    def weight_h(self) -> Floats:
        """What a node's power counts for in the expected energy."""
        return self.probability * self.hours

    @property
    def final_probability(self) -> Floats:
        """The probability of each leaf, and zero for the other nodes."""
        return np.where(self.step == self.step[-1], self.probability, 0.0)

    def expected(self, values: Floats) -> Floats:
        """Return each step's mean over its nodes."""
        return np.asarray(np.bincount(self.step, self.probability * values), dtype=float)


def _merged(paths: Floats, group: Indices, most: int) -> Indices:
    """Join the two groups whose union loses least, until `most` are left."""
    while (count := group.max() + 1) > most:
        sizes = np.bincount(group)
        centres = (group == np.arange(count)[:, None]) @ paths / sizes[:, None]
        loss = distance.cdist(centres, centres, "sqeuclidean") / np.add.outer(1 / sizes, 1 / sizes)
        np.fill_diagonal(loss, np.inf)
        kept, dropped = sorted(divmod(int(loss.argmin()), int(count)))
        group = np.where(group == dropped, kept, group - (group > dropped))
    return group
