"""The compiled loops over groups of routes. They call each other, so they share a file.

Routes with one code form a group. The groups live in a hash table with linear probing, and a
scanner that comes or goes moves only the routes through its link.
"""

import math
from typing import NamedTuple

import numpy as np

from networks.arrays import BoolArray, FloatArray, Int32Array, IntArray
from networks.compiled import Kernel

MODULUS, MULTIPLIER = 2**31 - 1, 48271  # Lehmer's generator: the same compiled or not
CODE, SIZE, MEMBERS = 0, 1, 2  # a group's row; MEMBERS is the sum of its routes' numbers
WORD = 62  # bits used in each 64-bit word


class GroupArrays(NamedTuple):
    """The routes grouped by scan sequence. A place is a position in the RouteChain."""

    link_starts: IntArray  # link a has the places places[link_starts[a]:link_starts[a + 1]]
    places: Int32Array
    route: Int32Array  # by place: the route that it belongs to
    token: Int32Array  # by place: its link, made distinct where the route passes it again
    left: IntArray  # by token: its random factor as the earlier of two scans in a row
    right: IntArray  # by token: its random factor as the later of the two
    weight: FloatArray  # by route: what identifying it is worth
    on: BoolArray  # by link: it has a scanner
    lit: BoolArray  # by place: it is scanned, or is a mark between routes
    code: IntArray  # by route: the code of its scan sequence
    table: IntArray  # by slot of the hash table: a group's CODE, SIZE and MEMBERS
    group_count: IntArray  # one number: how many groups there are


class CounterColumns(NamedTuple):
    """The links that can be counted, as columns from the cheapest, and room to eliminate in."""

    marks: IntArray  # by route: the place of the mark before it, in the chain in driving order
    column: Int32Array  # by place in that chain: its link's column; -1 where no counter can stand
    price: FloatArray  # by column: what using its count adds to the cost
    bought: FloatArray  # by column: 1 if a counter there adds to the number of sensors
    ones: IntArray  # by pivot column, and a last row to work in: the bits of a vector's 1s
    twos: IntArray  # the same for its 2s, as the vectors are modulo 3
    pivot: BoolArray  # by column: its counter is needed
    leader: IntArray  # by slot of the hash table: the last route met in that group


@Kernel
def flip(state: GroupArrays, link: int) -> float:
    """Adds or removes a scanner, and returns the change in the weight that is identified."""
    table, lit, token, weight = state.table, state.lit, state.token, state.weight
    mask, gain = len(table) - 1, 0.0
    now = not state.on[link]
    state.on[link] = now
    for entry in range(state.link_starts[link], state.link_starts[link + 1]):
        place = state.places[entry]
        route = state.route[place]
        before, after = place - 1, place + 1
        while not lit[before]:
            before -= 1
        while not lit[after]:
            after += 1
        lit[place] = now
        left, right = state.left[token[before]], state.right[token[after]]
        old = state.code[route]
        new = old ^ left * right ^ left * state.right[token[place]]
        new ^= state.left[token[place]] * right
        state.code[route] = new

        slot = (old >> 20) & mask
        while table[slot, CODE] != old:
            slot = (slot + 1) & mask
        table[slot, SIZE] -= 1
        table[slot, MEMBERS] -= route
        if table[slot, SIZE] == 1:
            gain += weight[table[slot, MEMBERS]]
        elif table[slot, SIZE] == 0:
            gain -= weight[route]
            state.group_count[0] -= 1
            later = (slot + 1) & mask
            while table[later, SIZE] > 0:  # close the gap, or probing would stop at it
                if (later - (table[later, CODE] >> 20)) & mask >= (later - slot) & mask:
                    for field in range(3):
                        table[slot, field] = table[later, field]
                        table[later, field] = 0
                    slot = later
                later = (later + 1) & mask

        slot = (new >> 20) & mask
        while table[slot, SIZE] > 0 and table[slot, CODE] != new:
            slot = (slot + 1) & mask
        if table[slot, SIZE] == 0:
            gain += weight[route]
            state.group_count[0] += 1
        elif table[slot, SIZE] == 1:
            gain -= weight[table[slot, MEMBERS]]
        table[slot, CODE] = new
        table[slot, SIZE] += 1
        table[slot, MEMBERS] += route
    return gain


@Kernel
def flip_each(state: GroupArrays, links: IntArray, worst: float, gains: FloatArray) -> None:
    """Flips the links in turn, and flips back each one that gains less than `worst`.

    `gains[i]` receives the change in identified weight from flipping `links[i]`.
    """
    for at in range(len(links)):
        gains[at] = flip(state, links[at])
        if gains[at] < worst:
            flip(state, links[at])


@Kernel
def anneal_budget(
    state: GroupArrays,
    links: IntArray,
    neighbour: Int32Array,
    cost: FloatArray,
    budget: float,
    limit: float,
    cost_penalty: float,
    heat: float,
    cooling: float,
    steps: int,
    seed: int,
    record: float,
    best: BoolArray,
) -> None:
    """Anneals the scanners within a budget, judged by their value less cost_penalty x cost.

    A move adds a scanner, and drops others until the budget and the limit hold.

        links      the links that may take a scanner
        neighbour  by place: its link if that is one of `links`, or else -1
        cost       by link: a scanner's price
        best       by link: receives the best layout that gains more than `record` over the start
    """
    chosen = np.empty(len(links) + 1, dtype=np.int64)
    count, spent, value, dearest = 0, 0.0, 0.0, 0.0
    for link in links:
        dearest = max(dearest, cost[link])
        if state.on[link]:
            chosen[count] = link
            count += 1
            spent += cost[link]
    for _ in range(steps):
        heat *= cooling
        seed = seed * MULTIPLIER % MODULUS
        added = links[seed % len(links)]
        seed = seed * MULTIPLIER % MODULUS
        if count > 0 and seed % 3:  # scanners tell most on routes that others already see
            near = chosen[seed // 3 % count]
            seed = seed * MULTIPLIER % MODULUS
            start = state.link_starts[near]
            place = state.places[start + seed % (state.link_starts[near + 1] - start)]
            seed = seed * MULTIPLIER % MODULUS
            near = neighbour[(place + (seed // 2 % 4 + 1) * (seed % 2 * 2 - 1)) % len(neighbour)]
            if near < 0 or state.on[near]:
                continue
            added = near
            seed = seed * MULTIPLIER % MODULUS
        floor = heat * math.log(seed / MODULUS)
        adding = not state.on[added]
        change = cost[added] if adding else -cost[added]
        kept, gain = count, flip(state, added)
        # Dropping never identifies more, so a move can be given up as soon as it is too poor.
        while adding and kept > 0 and (spent + change > budget or kept >= limit):
            if gain + cost_penalty * (dearest - min(change, budget - spent)) < floor:
                break
            seed = seed * MULTIPLIER % MODULUS
            at = seed % kept
            kept -= 1
            chosen[at], chosen[kept] = chosen[kept], chosen[at]
            gain += flip(state, chosen[kept])
            change -= cost[chosen[kept]]
        fits = not adding or (spent + change <= budget and kept < limit)
        if not fits or gain - cost_penalty * change < floor:
            for at in range(kept, count):
                flip(state, chosen[at])
            flip(state, added)
            continue
        if adding:
            chosen[kept] = added
            count = kept + 1
        else:
            count -= 1
            for at in range(count):
                if chosen[at] == added:
                    chosen[at] = chosen[count]
        spent += change
        value += gain
        if value > record:
            record = value
            for link in links:
                best[link] = state.on[link]


@Kernel
def place_counters(state: GroupArrays, counters: CounterColumns, tolerated: float) -> int:
    """Marks the cheapest counters that settle what the scanners leave open, as pivots.

    Each route of a group, less the one before it, is a vector over the counters. Returns how many
    of those are dependent, and gives up beyond `tolerated`. The arithmetic is modulo 3, 62 columns
    at a time: vectors that are independent modulo 3 are independent.
    """
    table, ones, twos, pivot = state.table, counters.ones, counters.twos, counters.pivot
    mask, words, work, dependent = len(table) - 1, ones.shape[1], len(pivot), 0
    for column in range(work):
        pivot[column] = False
    for route in range(len(state.code)):
        slot = (state.code[route] >> 20) & mask
        while table[slot, CODE] != state.code[route]:
            slot = (slot + 1) & mask
        if table[slot, SIZE] == 1:
            continue
        leader = counters.leader[slot]
        counters.leader[slot] = route
        if leader >= route or state.code[leader] != state.code[route]:
            continue  # left over from an earlier call, so this route is its group's first
        for word in range(words):
            ones[work, word] = twos[work, word] = 0
        for member in (leader, route):
            for word in range(words):  # negate what is there
                ones[work, word], twos[work, word] = twos[work, word], ones[work, word]
            for place in range(counters.marks[member] + 1, counters.marks[member + 1]):
                column = int(counters.column[place])
                if column >= 0:
                    word, bit = column // WORD, 1 << (column % WORD)
                    one, two = ones[work, word] & bit, twos[work, word] & bit
                    ones[work, word] ^= bit ^ two
                    twos[work, word] ^= one | two
        word = 0
        while word < words:
            bits = ones[work, word] | twos[work, word]
            if bits == 0:
                word += 1
                continue
            bit = bits & -bits
            column = word * WORD + int(math.log2(bit) + 0.5)
            if not pivot[column]:
                pivot[column] = True
                for at in range(word, words):
                    ones[column, at], twos[column, at] = ones[work, at], twos[work, at]
                break
            same = ones[work, word] & bit == ones[column, word] & bit
            for at in range(word, words):
                one = twos[column, at] if same else ones[column, at]
                two = ones[column, at] if same else twos[column, at]
                mixed = (ones[work, at] | two) ^ (twos[work, at] | one)
                ones[work, at], twos[work, at] = (
                    (twos[work, at] | two) ^ mixed,
                    (ones[work, at] | one) ^ mixed,
                )
        if word == words:
            dependent += 1
            if dependent > tolerated:
                break
    return dependent


@Kernel
def anneal_mix(
    state: GroupArrays,
    counters: CounterColumns,
    links: IntArray,
    neighbour: Int32Array,
    cost: FloatArray,
    bought: FloatArray,
    rules: tuple[float, float, float, float, float],
    heat: float,
    cooling: float,
    steps: int,
    seed: int,
    record: float,
    best: BoolArray,
) -> float:
    """Adds, drops and moves scanners. Each layout is priced with its cheapest counters.

    Returns the cost of the cheapest feasible layout found under `record`, or else `record`.

        links      the links that may take a scanner
        neighbour  by place in driving order: its link if that is one of `links`, or else -1
        cost       by link: what a scanner adds to the cost
        bought     by link: 1 if a scanner there adds to the number of sensors
        rules      the penalty for each missing equation or surplus sensor, the sensor limit, the
                   equations that no layout has, the number of free counters, and the least price
                   of another counter
        best       by link: receives the scanners of that layout
    """
    penalty, limit, slack, free, least = rules
    spent, count, energy = 0.0, 0.0, math.inf
    for link in links:
        if state.on[link]:
            spent += cost[link]
            count += bought[link]
    for step in range(steps + 1):
        heat *= cooling
        seed = seed * MULTIPLIER % MODULUS
        first, second = links[seed % len(links)], -1
        seed = seed * MULTIPLIER % MODULUS
        if seed % 4 and step:  # move a scanner, to or from a link that shares a route
            seed = seed * MULTIPLIER % MODULUS
            start = state.link_starts[first]
            route = state.route[state.places[start + seed % (state.link_starts[first + 1] - start)]]
            seed = seed * MULTIPLIER % MODULUS
            start = counters.marks[route] + 1
            second = neighbour[start + seed % (counters.marks[route + 1] - start)]
            if second < 0 or state.on[second] == state.on[first]:
                continue
        if step == 0:  # only price the start
            first = -1
        new_spent, new_count = spent, count
        for link in (first, second):
            if link >= 0:
                flip(state, link)
                new_spent += cost[link] if state.on[link] else -cost[link]
                new_count += bought[link] if state.on[link] else -bought[link]
        seed = seed * MULTIPLIER % MODULUS
        ceiling = energy - heat * math.log(seed / MODULUS)
        unknown = len(state.code) - state.group_count[0] - slack
        room = ceiling - new_spent - least * max(0.0, unknown - free)
        total = math.inf
        if room >= 0:
            faults = place_counters(state, counters, slack + room / (penalty - least)) - slack
            if faults <= room / (penalty - least):
                total, sensors = new_spent, new_count
                for column in range(len(counters.pivot)):
                    if counters.pivot[column]:
                        total += counters.price[column]
                        sensors += counters.bought[column]
                faults += max(0.0, sensors - limit)
                if faults <= 0 and total < record:
                    record = total
                    for link in links:
                        best[link] = state.on[link]
                total += penalty * faults
        if total <= ceiling:
            spent, count, energy = new_spent, new_count, total
        else:
            for link in (first, second):
                if link >= 0:
                    flip(state, link)
    return record
