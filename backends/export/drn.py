"""Storm's explicit text format, DRN."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TextIO

from ...core.errors import one_line
from .labelled import Labelled

_TYPES = {"mdp": "MDP", "ctmc": "CTMC", "ma": "Markov Automaton"}


def write_drn(stream: TextIO, model: Labelled, caption: Sequence[str]) -> None:
    """Numbers have all their digits. As in Storm's own files, valuations are comments."""
    kind = model.kind
    # DRN knows a label only by a state that has it, so those of none go on an unreachable one.
    unused = [name for name, flags in model.labels.items() if not flags.any()]
    states, choices = (count + bool(unused) for count in (model.states, model.choice_start[-1]))
    stream.writelines(f"// {one_line(line)}\n" for line in (*caption, *model.legend))
    stream.write(f"@type: {_TYPES[kind]}\n@parameters\n\n@reward_models\n\n")
    stream.write(f"@nr_states\n{states}\n@nr_choices\n{choices}\n@model\n")
    columns = [(one_line(name), column) for name, column in model.valuations.items()]
    for state in range(model.states):
        rate = 1.0 if model.exit_rate is None else model.exit_rate.item(state)
        labels = "".join(f" {name}" for name, flags in model.labels.items() if flags[state])
        values = "\t& ".join(f"{name}={str(row.item(state)).lower()}" for name, row in columns)
        lines = [f"state {state}{'' if kind == 'mdp' else f' !{rate!r}'}{labels}", f"//[{values}]"]
        for number, choice in enumerate(range(*model.choice_start[state : state + 2])):
            span = slice(*model.branch_start[choice : choice + 2])
            weights = model.probability[span] * rate if kind == "ctmc" else model.probability[span]
            branches = zip(model.target[span].tolist(), weights.tolist(), strict=True)
            lines.append(f"\taction {number}")
            lines += (f"\t\t{target} : {weight!r}" for target, weight in branches)
        stream.write("\n".join(lines) + "\n")
    if unused:
        stream.write(f"state {model.states}{'' if kind == 'mdp' else ' !1'} {' '.join(unused)}\n")
        stream.write(f"//[unreachable]\n\taction 0\n\t\t{model.states} : 1\n")
