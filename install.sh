#!/bin/sh
# Makes .venv and installs the given files of requirements into it, as far as that is not done yet.
# PYTHON names the interpreter. Without it a working .venv is kept, and a new one is made with python3.
set -eu

python=${PYTHON:-python3}

# Prints why the pins have no wheels for the interpreter, or nothing. Python 2 must be able to run it too.
obstacle='
import platform, sys
if not (3, 11) <= sys.version_info[:2] <= (3, 14):
    print("is Python %d.%d, and fracdash needs 3.11 to 3.14" % sys.version_info[:2])
elif (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
    print("is built for Intel Macs, for which Numba has no current wheels")
'
identity='import os, sys; print(os.path.realpath(sys.base_prefix), sys.version)'

fail() {
    echo "fracdash: $*" >&2
    exit 1
}

venv_works() {
    .venv/bin/python -c 'import pip' 2>/dev/null || return 1
    # On an unsupported system, whoever has built the packages by hand keeps them.
    [ -z "$(.venv/bin/python -c "$obstacle")" ] || .venv/bin/python -c 'import numba' 2>/dev/null
}

check_python() {
    another="Name another, as in: make run PYTHON=python3.13"
    found=$($python -c "$obstacle") || fail "$python does not run. $another"
    [ -z "$found" ] || fail "$python $found. $another"
    $python -c 'import ensurepip' 2>/dev/null ||
        fail "$python cannot make a virtual environment. On Debian or Ubuntu, install python3-venv."
}

if [ -e .venv ] && ! venv_works; then
    echo "fracdash: removing .venv, which cannot be used." >&2
    rm -rf .venv
fi

if [ -e .venv ] && [ -n "${PYTHON:-}" ] &&
    [ "$($python -c "$identity" 2>/dev/null)" != "$(.venv/bin/python -c "$identity")" ]; then
    check_python
    echo "fracdash: removing .venv, which another Python made." >&2
    rm -rf .venv
fi

if [ ! -e .venv ]; then
    check_python
    $python -m venv .venv || {
        rm -rf .venv
        fail "$python could not make .venv."
    }
fi

# A copy of each file records what was installed from it.
for requirements in "$@"; do
    if ! cmp -s "$requirements" ".venv/.$requirements"; then
        .venv/bin/python -m pip install --quiet -r "$requirements" ||
            fail "$requirements could not be installed. Mend what pip says above, and run make again."
        cp "$requirements" ".venv/.$requirements"
    fi
done
