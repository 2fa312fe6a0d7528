"""CalculiX's own test decks through `init --from` and `solve`, beside plain `ccx` on the same decks.

    apt-get install --no-install-recommends calculix-ccx-test
    python benchmarks/check_calculix_decks.py [FOLDER [NAME ...]]

The reference is the deck as it is, with one more output card, read by the few lines of this script.
"""

import gzip
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import containrel
from containrel.solvers import get_solver, plugin

DEBIAN = Path("/usr/share/doc/calculix-ccx-test/examples/test")
SECONDS = 180
TOLERANCE = 2e-5
"""The text .frd file has six digits."""
MOST_REFUSED = 3
STATIC_OR_TRANSIENT = re.compile(r"^\*(STATIC|VISCO|DYNAMIC|MODALDYNAMIC|(UN)?COUPLEDTEMP)", re.MULTILINE)


def unpack(source, name, folder):
    """The deck and what it reads, in a new folder. Returns its text as the solver sees it."""
    packed = source / f"{name}.gz"
    data = gzip.decompress(packed.read_bytes()) if packed.exists() else (source / name).read_bytes()
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(data)
    text = re.sub(r"[ \t\r]", "", data.decode("latin-1"))
    text = re.sub(r"^\*\*.*\n", "", text + "\n", flags=re.MULTILINE)
    for other in re.findall(r"(?:INPUT|FILE)=([^,\n]+)", text, re.IGNORECASE):
        if (source / other).exists() or (source / f"{other}.gz").exists():
            unpack(source, other, folder)
    return re.sub(
        r"(?i)((?:INPUT|FILE)=)([^,\n]+)|.", lambda m: m[1].upper() + m[2] if m[1] else m[0].upper(), text
    )


def plain_ccx(folder, job):
    try:
        done = subprocess.run(
            [get_solver("calculix").find().program, "-i", job],
            cwd=folder,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            capture_output=True,
            timeout=SECONDS,
        )
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == 0 and b"Job finished" in done.stdout and b"*ERROR" not in done.stdout


def structure_nodes(text):
    """The nodes of all elements but a network's."""
    nodes = set()
    for head, data in re.findall(r"^(\*ELEMENT,.*)\n([^*]*)", text, re.MULTILINE):
        if not re.search(r"TYPE=D(,|$)", head):
            is_long = re.search("3D20", head)  # each element takes two lines
            words = [line.strip(",").split(",") for line in data.split()]
            nodes.update(node for i, row in enumerate(words) for node in row[0 if is_long and i % 2 else 1 :])
    return {int(node) for node in nodes if node}


def with_output(text, responses):
    """The deck up to its last static or transient step, which also writes what the responses read."""
    end = text.index("*ENDSTEP", list(STATIC_OR_TRANSIENT.finditer(text))[-1].start())
    cards, sets = "", ""
    if displacement := responses.get("displacement"):
        sets = "*NSET,NSET=REFERENCE\n" + "\n".join(map(str, sorted(structure_nodes(text)))) + "\n"
        cards += f"*NODEPRINT,NSET={displacement.nodes or 'REFERENCE'},GLOBAL=YES\nU\n"
    if (stress := responses.get("stress")) and stress.elements:
        cards += f"*ELPRINT,ELSET={stress.elements}\nS\n"
    elif stress:
        cards += f"*ELFILE{f',NSET={stress.nodes}' if stress.nodes else ''}\nS\n"
    head = text[:end]
    if stress and re.search(r"TYPE=(S\d|B[23])|SECTIONFORCES", text):
        head = re.sub(",OUTPUT=2D|,SECTIONFORCES", "", head)
    elif not re.search(r"TYPE=(S\d|B[23]|T[23]|M3)", text):
        head = head.replace(",OUTPUT=3D", "")  # a plane element has one value through its thickness
    return (
        re.sub(r"^\*STEP", lambda step: sets + step[0], head, count=1, flags=re.MULTILINE)
        + cards
        + "*ENDSTEP\n"
    )


def last_table(folder, title, first, count):
    rows = (folder / "reference.dat").read_text().rpartition(f"\n {title} (")[2].split("\n\n")[1].splitlines()
    numbers = ([row[:10], *(row[first + 14 * k :][:14] for k in range(count))] for row in rows if row)
    return np.array([[float(re.sub(r"(\d)([-+])", r"\1E\2", word)) for word in row] for row in numbers])


def largest_mises(tensors):
    normal, shear = tensors[:, :3], tensors[:, 3:]
    return np.sqrt(((normal - np.roll(normal, 1, axis=1)) ** 2).sum(1) / 2 + 3 * (shear**2).sum(1)).max()


def reference(folder, text, name, response):
    if name == "displacement":
        table = last_table(folder, "displacements", 10, 3)
        carried = map(int, re.findall(r"REFNODE=(\d+)", text))
        is_point = np.isin(table[:, 0], [*structure_nodes(text), *carried])
        return np.linalg.norm(table[is_point, 1:], axis=1).max()
    if response.elements:
        return largest_mises(last_table(folder, "stresses", 14, 6)[:, 1:])
    block = (folder / "reference.frd").read_text().rpartition(" -4  STRESS ")[2].partition("\n -3")[0]
    rows = [row for row in block.splitlines() if row.startswith(" -1")]
    return largest_mises(np.array([[float(row[13 + 12 * k :][:12]) for k in range(6)] for row in rows]))


def compare(text, name, response, ours, theirs):
    """Nodal stresses leave the solver's on purpose in two places, each within known bounds."""
    if abs(ours - theirs) <= TOLERANCE * theirs:
        return "the same"
    if name == "stress" and not response.elements:
        if re.search("SECTION=(PIPE|CIRC)", text) and 0.7 <= ours / theirs <= 1.42:
            return "on the surface of a round beam"
        if len(set(re.findall(r"MATERIAL=.*", text))) > 1 and ours > theirs:
            return "not averaged across materials"
    return "wrong"


def compared(case):
    """A static step may be the preload of a frequency or a buckling factor, which has no reference here."""
    return {name: each for name, each in case.responses.items() if not each.mode}


def at_the_end(case, deck):
    """The starter, read at the end of the last static or transient step as the reference is."""
    drafted = plugin("calculix").inspect(deck).responses
    ends = [f"responses.{name}.time={drafted[name].get('time', 'last')}" for name in compared(case)]
    return containrel.load_case(case.path, [f"model.timeout={SECONDS}", *ends])


def trial(source, job, scratch):
    """The outcome for one deck, and any details."""
    text = unpack(source, f"{job}.inp", scratch / "ours")
    if not STATIC_OR_TRANSIENT.search(text):
        return "no static or transient step", ""
    unpack(source, f"{job}.inp", scratch / "plain")
    try:
        case = containrel.load_case(containrel.init_from(scratch / "ours" / f"{job}.inp").case)
        case = containrel.load_case(case.path, [f"model.timeout={SECONDS}"])
        context = containrel.Context(store=scratch / "store", jobs=1)
        envelope = containrel.solve(case, context=context)
        result = containrel.solve(at_the_end(case, scratch / "ours" / f"{job}.inp"), context=context)
    except containrel.ContainrelError as error:
        if not plain_ccx(scratch / "plain", job):
            return "plain ccx fails too", ""
        return "refused", " ".join(str(error).split())[:300]
    (scratch / "plain/reference.inp").write_text(with_output(text, case.responses), "latin-1")
    if not plain_ccx(scratch / "plain", "reference"):
        return "no reference", str(result.responses)
    found = {}
    for name, response in compared(case).items():
        ours, theirs = result.responses[name], reference(scratch / "plain", text, name, response)
        found[compare(text, name, response, ours, theirs)] = f"{name} {ours:.6g}, plain ccx {theirs:.6g}"
        if envelope.responses[name] < ours:
            found["wrong"] = f"{name} {envelope.responses[name]:.6g} over all instants, {ours:.6g} at the end"
    outcome = (
        "wrong" if "wrong" in found else next((each for each in found if each != "the same"), "the same")
    )
    return outcome, "" if outcome == "the same" else found[outcome]


if __name__ == "__main__":
    source = Path(sys.argv[1]) if sys.argv[1:] else DEBIAN
    jobs = sys.argv[2:] or sorted({each.name.rpartition(".inp")[0] for each in source.glob("*.inp*")})
    if not jobs:
        sys.exit(f"{source} holds no deck; run: apt-get install --no-install-recommends calculix-ccx-test")
    tally = Counter()
    for job in jobs:
        with TemporaryDirectory() as scratch:
            outcome, details = trial(source, job, Path(scratch))
        tally[outcome] += 1
        if details:
            print(f"{job}: {outcome}: {details}", flush=True)
    print(*(f"{count:5}  {outcome}" for outcome, count in tally.most_common()), sep="\n")
    sys.exit(tally["wrong"] > 0 or tally["refused"] > MOST_REFUSED)
