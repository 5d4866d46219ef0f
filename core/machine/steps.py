"""Kernels that choose the edges of a move, and plan the steps that it may take."""

from __future__ import annotations

from ..arrays import Ints
from ..kernel import inner_kernel
from . import instructions as m
from .primitives import ask, combine, int64, intern, pick


@inner_kernel
def _next_combination(memory: Ints, scratch: Ints) -> bool:
    for partner in range(memory[m.PARTNERS] - 1, -1, -1):
        key = scratch[m.PARTNER_KEY, partner]
        if scratch[m.PARTNER_OFFER, partner] < key + scratch[m.OFFER_EDGE, key]:
            scratch[m.PARTNER_OFFER, partner] += 1
            return True
        scratch[m.PARTNER_OFFER, partner] = key + 1
    return False


@inner_kernel
def _next_sync(memory: Ints, scratch: Ints, tables: Ints) -> bool:
    """Advance to a sync that no member blocks, and take the first offer of each."""
    for sync in range(memory[m.SYNC] + 1, len(tables)):
        partners = 0
        for member in range(tables[sync, m.SYNC_FIRST], tables[sync, m.SYNC_END]):
            key = tables[member, m.MEMBER_KEY]
            if scratch[m.OFFER_EDGE, key]:
                scratch[m.PARTNER_KEY, partners], scratch[m.PARTNER_OFFER, partners] = key, key + 1
                partners += 1
            elif not tables[member, m.MEMBER_OPTIONAL]:
                break
        else:
            memory[m.SYNC], memory[m.PARTNERS] = sync, partners
            return True
    return False


@inner_kernel
def next_move(memory: Ints, scratch: Ints, tables: Ints, with_rate: int) -> bool:
    """Advance to partners that can move together, and plan their rates and probabilities."""
    while _next_combination(memory, scratch) or _next_sync(memory, scratch, tables):
        is_rate, planned = 0, 0
        for partner in range(memory[m.PARTNERS]):
            edge = scratch[m.OFFER_EDGE, scratch[m.PARTNER_OFFER, partner]]
            is_rate |= tables[edge, m.EDGE_IS_RATE]
            if tables[edge, m.EDGE_CODE]:
                scratch[m.PLAN, planned] = tables[edge, m.EDGE_CODE]
                planned += 1
        scratch[m.PLAN, planned] = m.STOP_ADDRESS
        if is_rate == with_rate:
            return True
    return False


@inner_kernel
def joint_move(
    memory: Ints, scratch: Ints, heap: Ints, index: Ints, tables: Ints, failed: bool
) -> tuple[int, int, int]:
    """The partners' condition and rate, and the edge to name in messages."""
    condition, rate, lead = int64(1), int64(1), memory[m.FIRST_EDGE]
    for partner in range(memory[m.PARTNERS]):
        offer = scratch[m.PARTNER_OFFER, partner]
        edge, guard = scratch[m.OFFER_EDGE, offer], scratch[m.OFFER_CONDITION, offer]
        if guard != 1:
            condition = combine(memory, scratch, heap, index, int64(m.BOTH_SITE), condition, guard)
        if guard != 1 or partner == 0:
            lead = edge
        factor = memory[tables[edge, m.EDGE_RATE]]
        if factor != 1 and not failed:
            rate = combine(memory, scratch, heap, index, int64(m.PRODUCT_SITE), rate, factor)
    return condition, rate, lead - memory[m.FIRST_EDGE]


@inner_kernel
def plan_step(memory: Ints, scratch: Ints, heap: Ints, index: Ints, tables: Ints) -> int:
    """Pick a destination of each partner and plan their assignments. Returns the probability."""
    probability = int64(1)
    for partner in range(memory[m.PARTNERS]):
        edge = scratch[m.OFFER_EDGE, scratch[m.PARTNER_OFFER, partner]]
        first = tables[edge, m.EDGE_FIRST]
        destination = first + pick(memory, scratch, tables[edge, m.EDGE_END] - first)
        scratch[m.PARTNER_SEGMENT, partner] = tables[destination, m.DESTINATION_SEGMENT]
        factor = memory[tables[destination, m.DESTINATION_PROBABILITY]]
        if factor == 0:
            return 0
        if factor != 1:
            site = int64(m.PRODUCT_SITE)
            probability = combine(memory, scratch, heap, index, site, probability, factor)
    memory[m.WRITES], memory[m.FIRST_ROUND] = 0, memory[m.ROUND] + 1
    planned, due = 0, -m.NO_INDEX
    while due < m.NO_INDEX:
        following, before = m.NO_INDEX, planned
        for partner in range(memory[m.PARTNERS]):
            segment = scratch[m.PARTNER_SEGMENT, partner]
            if tables[segment, m.SEGMENT_INDEX] == due:
                scratch[m.PLAN, planned] = tables[segment, m.SEGMENT_CODE]
                planned, segment = planned + 1, segment + 1
                scratch[m.PARTNER_SEGMENT, partner] = segment
            following = min(following, tables[segment, m.SEGMENT_INDEX])
        if planned > before:
            scratch[m.PLAN, planned] = m.COMMIT_ADDRESS
            planned += 1
        due = following
    scratch[m.PLAN, planned] = memory[m.REWARD_CODE]
    return probability


@inner_kernel
def draw_timers(memory: Ints, scratch: Ints, heap: Ints, index: Ints) -> int:
    """Pick a law for each timer that was assigned. Returns the number of this set of resets."""
    start, count = memory[m.STACK], int64(0)
    for change in range(memory[m.CHANGES]):
        slot = scratch[m.CHANGED_SLOT, change]
        if slot >= memory[m.FIRST_TIMER]:
            laws = memory[slot]
            at = laws + 1 + 2 * pick(memory, scratch, heap[laws] // 2)
            memory[start + count], memory[start + count + 1] = slot, heap[at]
            count += 2
            memory[m.PROBABILITY] = combine(
                memory,
                scratch,
                heap,
                index,
                int64(m.PRODUCT_SITE),
                memory[m.PROBABILITY],
                heap[at + 1],
            )
    if memory[m.PROBABILITY] <= m.SIGNALS:
        return int64(memory[m.PROBABILITY])
    if count == 0:
        return 0
    pairs = intern(memory, heap, index, start, count)
    if pairs == m.FULL:
        return pairs
    return ask(memory, scratch, heap, index, int64(m.RESET_SITE), pairs, pairs)
