"""The library's remedies, in the terms of the command."""

import re
from pathlib import Path

import numpy as np
import pytest

import deconvnb as dn
from deconvnb._files import command
from deconvnb._files.wording import in_flags
from deconvnb._messages import Option


def test_each_option_that_a_message_names_is_a_flag(capsys):
    with pytest.raises(SystemExit):
        command.main(["--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out.replace("-no-", "-")))
    names = set()
    for path in Path(dn.__file__).parent.glob("_*/**/*.py"):
        source = path.read_text("utf-8")
        names.update(re.findall(r'Option\(\s*"(\w+)"', source))
        if "naming(" in source:  # its options stand between single backticks
            code = re.sub(r'(?s)""".*?"""|#[^\n]*', "", source)
            names.update(re.findall(r"`(\w+)(?:=\w+)?`", code))
    named = {in_flags(Option(name)) for name in names}
    # Rows with gaps are dropped before any fit.
    assert len(named) > 20
    assert set(" or ".join(named).split(" or ")) - flags <= {"--nan-policy"}


def test_a_wild_reading_is_placed_in_the_files_units(run, data):
    data.loc[3, "day1"] = 1e13
    data.to_csv("data.csv")
    geometric_mean = np.exp(np.log(data.loc[3, ["day1", "day2"]]).mean())
    err = run("data.csv --replicates day1 day2 --log")[2]
    assert f"a mean of {geometric_mean:.4g}" in err


def test_too_few_rows_are_not_sent_to_a_bandwidth_that_fails_too(run):
    line = "data.csv --column intake --sd 0.4 --rows 2:5"
    assert run(line)[2].endswith("Supply more data.\n")
    assert run(line, "--bandwidth", "1")[0] == 1
