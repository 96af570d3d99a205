#!/usr/bin/env bash
# Joins a generator, Respin and a shower that all want file names, with no event file on disk.
#
#     fifo_pipeline.sh tt.lhe.gz madspin_card.dat [RESPIN FLAG...]
#
# Replace the bodies of `generator` and `shower` with your own programs.
set -euo pipefail
sample=${1:?usage: fifo_pipeline.sh SAMPLE CARD [RESPIN FLAG...]}
card=${2:?usage: fifo_pipeline.sh SAMPLE CARD [RESPIN FLAG...]}

generator() { exec gzip -dcf "$sample" >"$1"; }
shower() { exec grep -c '</event>' "$1"; }

work=$(mktemp -d)
stages=()
clean_up() {
    # A stage whose partner failed before it opened their FIFO would wait for ever.
    kill "${stages[@]}" 2>/dev/null || true
    rm -r "$work"
}
trap clean_up EXIT
mkfifo "$work/undecayed.lhe" "$work/decayed.lhe"

generator "$work/undecayed.lhe" &
stages+=($!)
shower "$work/decayed.lhe" &
stages+=($!)
respin decay "$work/undecayed.lhe" -c "$card" -o "$work/decayed.lhe" "${@:3}"

for stage in "${stages[@]}"; do
    wait "$stage"
done
stages=()
