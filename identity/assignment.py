"""One name to a track and one track to a name, with "nobody" allowed on both sides."""

from typing import NamedTuple

import numpy as np
import scipy

from identity.series import Array


class Shares(NamedTuple):
    """A row for each person and a column for each track."""

    odds: Array  # log odds of being on the track against being on none, given everyone else
    chance: Array  # that the person is on the track
    stranger: Array  # for each track, the chance that it is nobody known


def share_out(log_odds: Array) -> Shares:
    """An entry is the log odds of a pair against both of its sides being nobody's.

    Each choice is weighed by the best whole pairing that makes it. A pair has the lesser of its
    shares among the person's choices and among the track's.
    """
    paired, unseen, stranger = losses(log_odds)
    weight, strange = np.exp(-paired), np.exp(-stranger)
    of_person = weight.sum(axis=1) + np.exp(-unseen)
    of_track = weight.sum(axis=0) + strange
    chance = weight / np.maximum(of_person[:, None], of_track)
    return Shares(unseen[:, None] - paired, chance, strange / of_track)


def losses(log_odds: Array) -> tuple[Array, Array, Array]:
    """What the best pairing loses if made to hold each pair, or to leave out each row or column.

    Forcing one move sets off a chain of others, and the cheapest chain is a shortest path among
    the tracks and one more node, which stands for having no track.
    """
    people, tracks = log_odds.shape
    rows, columns = scipy.optimize.linear_sum_assignment(np.maximum(log_odds, 0), maximize=True)
    kept = log_odds[rows, columns] > 0
    rows, columns = rows[kept], columns[kept]
    node = np.full(people, tracks)
    node[rows] = columns
    worth = np.column_stack([log_odds, np.zeros(people)])
    move = worth[np.arange(people), node][:, None] - worth
    chain = np.full((tracks + 1, tracks + 1), np.inf)
    chain[:, tracks] = 0  # a free track displaces nobody
    chain[columns] = move[rows]
    chain[tracks] = move[node == tracks].min(axis=0, initial=0)  # a track may be left free
    np.fill_diagonal(chain, 0)
    for via in range(tracks + 1):
        np.minimum(chain, chain[:, via, None] + chain[via], out=chain)
    loss = move + chain[:, node].T
    return loss[:, :tracks], loss[:, tracks], chain[:tracks, tracks]
