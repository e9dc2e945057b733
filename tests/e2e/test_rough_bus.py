"""Random legal traffic through a rough cable and a poor analyzer, in every transfer mode.

Each decoded command is exact or marked, none is lost without a word, and no device is blamed.
With signals within the standard and sampled fast enough, all are exact and nothing is marked.

    test_rough_bus.py --sweep FIRST LAST [KIND]   those seeds, with a table of the results
    test_rough_bus.py --show SEED                 the scenario of one
"""
import collections
import concurrent.futures
import json
import random
import sys
import unittest

import emulation
import support

MODES = [*emulation.MODES, "mixed"]
# By the start of a mode's name, in ns: the shortest transfer, and the skew and release time that
# leave the emulated devices' set-up, hold and pulse widths within the standard.
LIMITS = {"sasi": (400, 10, 30), "scsi-1": (300, 10, 30), "async": (160, 10, 20),
          "draft-async": (160, 10, 20), "sync-8": (100, 4, 10), "sync-32": (100, 4, 10),
          "sync-16": (50, 3, 4), "draft-sync": (50, 3, 4), "fast-40": (25, 1.5, 1.5),
          "dt": (12.5, 0.8, 0.5), "iu": (12.5, 0.8, 0.5), "paced": (6.25, 0.4, 0.2),
          "mixed": (6.25, 0.4, 0.2)}
LINES = [f"DB{number}" for number in range(8)] + "DBP BSY SEL ATN RST MSG CD IO REQ ACK".split()
PARITYLESS = [line for line in LINES if line != "DBP"]
# Findings that are true of a scenario with this in it, however it is recorded.
TRUE_OF = {"command-failed": "bad-blocks", "host-gave-up": "\nreset", "claim-not-kept": "reject="}


def ps(nanoseconds):
    return f"{round(nanoseconds * 1000)} ps"


def rate(period_ns):
    return f"samplerate = {round(1e6 / period_ns)} kHz"


def recording(kind, mode, dice):
    period, skew, rise = next(value for name, value in LIMITS.items() if mode.startswith(name))
    between = dice.uniform
    fast = period / between(8, 16)
    lawful = [f"skew = {ps(between(0, skew))}", f"jitter = {ps(between(0, skew / 4))}",
              f"rise-time = {ps(between(0, rise))}",
              f"polarity = {dice.choice(['low', 'low', 'high', 'data-high'])}"]
    noise = f"noise = {dice.choice([1, 3, 10, 30])}"
    stuck = (f"stuck-{dice.choice(['negated', 'negated', 'asserted'])} = "
             f"{dice.choice(PARITYLESS if mode == 'sasi' else LINES)}")
    return {
        "lawful": [rate(fast), *lawful],
        "slow-release": [rate(fast), f"rise-time = {ps(between(rise, period / 2))}"],
        "skewed": [rate(fast), f"skew = {ps(between(skew, period / 3))}",
                   f"jitter = {ps(between(0, period / 12))}"],
        "crosstalk": [rate(fast), *lawful, noise, f"crosstalk = {ps(fast * between(0.3, 1.2))}"],
        "chatter": [rate(fast), *lawful, noise, f"chatter = {ps(fast * between(0.3, 1.2))}"],
        "undersampled": [rate(period / between(0.4, 5)), *lawful],
        "polled": [rate(fast), f"polling = {ps(period * between(0.1, 1.5))}"],
        "pausing": [rate(fast), f"pause = {ps(period * between(3, 60))}",
                    f"pause-every = {ps(period * between(300, 3000))}"],
        "dead-probe": [rate(fast), *lawful, stuck],
        "dying-probe": [rate(fast), *lawful, stuck, f"stuck-from = {ps(between(1e4, 2e5))}"],
    }[kind]


KINDS = ["lawful", "slow-release", "skewed", "lawful", "crosstalk", "chatter", "lawful",
         "undersampled", "polled", "pausing", "lawful", "dead-probe", "dying-probe"]
# Each needs one of the rarer defences of core/bus.
HARD_SEEDS = [1373, 1509, 1541, 2738, 2940, 3782, 3801, 3804, 4317, 4444, 4756, 4905, 4960, 5133,
              6062, 6135, 8064, 8545, 9489, 9689, 9900, 9913, 10368, 14720, 16431, 16914,
              25948, 26388]


def setting(seed):
    """The lists' lengths share no factor, so consecutive seeds run through every pair."""
    return MODES[seed % len(MODES)], KINDS[seed % len(KINDS)]


def scenario(seed):
    mode, kind = setting(seed)
    return emulation.Generator(mode, seed).text(recording(kind, mode, random.Random(seed)))


def judge(seed):
    """What is wrong with this seed's decode, and a count of the commands."""
    mode, kind = setting(seed)
    text = scenario(seed)
    output = support.run(support.TOOLS / "emulated_commands", "-", "--decode", input=text)
    events = [json.loads(line) for line in output.stdout.splitlines()]
    unmatched = emulation.comparable(support.of_type("sent", events), mode)
    counts, problems = collections.Counter(sent=len(unmatched)), []
    # A marked command may have been misread as another, so the unmarked are matched first.
    for command in sorted(support.of_type("command", events), key=lambda one: one["data_suspect"]):
        essence, = emulation.comparable([command], mode)
        if exact := essence in unmatched:
            unmatched.remove(essence)
        counts.update(decoded=1, exact=exact, marked=command["data_suspect"])
        if not exact and not command["data_suspect"]:
            problems.append(f"wrong and unmarked: command {command['number']}")
    true = {rule for rule, cause in TRUE_OF.items() if cause in text}
    if all(command["status"] == 0 for command in support.of_type("sent", events)):
        true -= {"command-failed"}
    alarms = [each for each in support.of_type("finding", events)
              if each["severity"] != "note" and each["rule"] not in true]
    refusals = support.of_type("refusal", events)
    problems += [f"blamed by {alarm['rule']}: {alarm['text']}" for alarm in alarms
                 if alarm["at_fault"] in ("initiator", "target")]
    if unmatched and not (alarms or refusals or counts["marked"]):
        problems.append(f"lost in silence: {len(unmatched)} commands")
    if kind == "lawful" and (unmatched or alarms or refusals or counts["marked"]):
        texts = [each["text"] for each in alarms + refusals]
        problems.append(f"doubted though lawful: {texts[:1]}")
    return problems, counts


def sweep(first, last, only=None):
    totals, ways = collections.defaultdict(collections.Counter), collections.defaultdict(list)
    chosen = [seed for seed in range(int(first), int(last) + 1) if only in (None, setting(seed)[1])]
    with concurrent.futures.ProcessPoolExecutor(4) as pool:
        for seed, (problems, counts) in zip(chosen, pool.map(judge, chosen, chunksize=16)):
            mode, kind = setting(seed)
            for name in kind, "all":
                totals[name].update(counts, seeds=1, failed=bool(problems))
            for way in {problem.split(":")[0] for problem in problems}:
                ways[kind, way].append(f"{seed}/{mode}")
    for (kind, way), seeds in sorted(ways.items()):
        print(f"{kind}: {way}: {len(seeds)}:", *seeds[:5])
    for kind, total in sorted(totals.items()):
        print(f"{kind:13} {total['failed']:4} of {total['seeds']:5} seeds failed; "
              f"of {total['sent']:6} commands {total['exact'] / total['sent']:6.1%} exact; "
              f"of those decoded {total['marked'] / total['decoded']:6.1%} marked")
    return bool(ways)


class RoughBus(unittest.TestCase):
    def test_each_command_is_exact_or_marked_and_no_device_is_blamed(self):
        for seed in [*range(4 * len(KINDS)), *HARD_SEEDS]:
            with self.subTest(seed=seed, setting=setting(seed)):
                self.assertEqual(judge(seed)[0], [])


if __name__ == "__main__":
    if sys.argv[1:2] == ["--sweep"]:
        sys.exit(sweep(*sys.argv[2:]))
    elif sys.argv[1:2] == ["--show"]:
        print(scenario(int(sys.argv[2])), end="")
    else:
        unittest.main()
