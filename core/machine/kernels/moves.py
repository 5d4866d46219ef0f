"""Kernels that go through the combinations of offered edges that can move together."""

from __future__ import annotations

from ...arrays import int64
from ...kernel import inline_kernel
from .. import instructions as m
from .heap import combine, product
from .tables import Storage, Tables


@inline_kernel
def _next_combination(storage: Storage) -> bool:
    scratch = storage.scratch
    for number in range(storage.memory[m.PARTNERS] - 1, -1, -1):
        partner = scratch[number]
        partner.partner_offer += 1
        if partner.partner_offer < partner.partner_key + scratch[partner.partner_key].offers:
            return True
        partner.partner_offer = partner.partner_key
    return False


@inline_kernel
def _next_sync(tables: Tables, storage: Storage) -> bool:
    """Advance to a sync that no member blocks, and take the first offer of each."""
    memory, scratch = storage.memory, storage.scratch
    # Before the start only the silent sync may move, not one that needs no edge.
    for sync in range(memory[m.SYNC] + 1, 1 if memory[m.LABEL] == m.START else len(tables.syncs)):
        partners = 0
        for member in range(tables.syncs[sync].first_member, tables.syncs[sync].members_end):
            key = tables.members[member].key
            if scratch[key].offers:
                scratch[partners].partner_key = scratch[partners].partner_offer = key
                partners += 1
            elif not tables.members[member].optional:
                break
        else:
            memory[m.SYNC], memory[m.PARTNERS] = sync, partners
            return True
    return False


@inline_kernel
def next_move(tables: Tables, storage: Storage, with_rate: int) -> bool:
    """Advance to partners that can move together, and plan their rates and probabilities."""
    scratch = storage.scratch
    while _next_combination(storage) or _next_sync(tables, storage):
        is_rate, planned = 0, 0
        for partner in range(storage.memory[m.PARTNERS]):
            edge = tables.edges[scratch[scratch[partner].partner_offer].offer_edge]
            is_rate |= edge.is_rate
            if edge.code:
                scratch[planned].plan = edge.code
                planned += 1
        scratch[planned].plan = m.STOP_ADDRESS
        if is_rate == with_rate:
            return True
    return False


@inline_kernel
def joint_move(tables: Tables, storage: Storage, failed: bool) -> tuple[int, int, int]:
    """The partners' condition and rate, and the edge to name in messages."""
    memory, scratch = storage.memory, storage.scratch
    condition, rate, lead = int64(1), int64(1), int64(0)
    for partner in range(memory[m.PARTNERS]):
        offer = scratch[scratch[partner].partner_offer]
        if offer.offer_condition != 1:
            condition = combine(storage, int64(m.BOTH_SITE), condition, offer.offer_condition)
        if offer.offer_condition != 1 or partner == 0:
            lead = offer.offer_edge
        if not failed:
            rate = product(storage, rate, memory[tables.edges[offer.offer_edge].rate])
    return condition, rate, lead
