#!/usr/bin/env bash
# Decays one file as a Slurm job array, then merges the shards. Run it on the submit node:
#
#     slurm_array.sh SHARDS IN CARD SEED OUT [SBATCH OPTION...]
#
# It submits itself twice, and prints the id of the merge job. The files must be on a file system
# that the nodes share. To redo the shards that the merge names as missing:
#
#     ONLY=2,5-7 slurm_array.sh SHARDS IN CARD SEED OUT
#
#SBATCH --job-name=respin
#SBATCH --time=01:00:00
set -euo pipefail
if (($# < 5)); then
    echo "usage: slurm_array.sh SHARDS IN CARD SEED OUT [SBATCH OPTION...]" >&2
    exit 2
fi
shards=$1 input=$2 card=$3 seed=$4 output=$5
folder=$output.shards

case ${RESPIN_STEP:-submit} in
submit)
    mkdir -p "$folder"
    array=$(RESPIN_STEP=decay sbatch --parsable --export=ALL --array="${ONLY:-0-$((shards - 1))}" \
        --output="$folder/%a.log" "${@:6}" "$0" "${@:1:5}")
    # After any outcome, so that the merge's log names the shards that failed.
    RESPIN_STEP=merge sbatch --parsable --export=ALL --dependency="afterany:${array%%;*}" \
        --output="$folder/merge.log" "${@:6}" "$0" "${@:1:5}"
    ;;
decay)
    respin decay "$input" -c "$card" --seed "$seed" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
        -o "$folder/$SLURM_ARRAY_TASK_ID.lhe.gz" --private --threads "${SLURM_CPUS_PER_TASK:-1}"
    ;;
merge)
    respin merge -o "$output" "$folder"/*.lhe.gz
    rm "$folder"/*.lhe.gz
    ;;
esac
