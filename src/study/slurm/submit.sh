# Submits the array and its merge. Run it again to finish or to extend the study.
mkdir -p logs
# Slurm expands % in the whole path of a log.
logs=${PWD//%/%%}/logs

if ! array=$(sbatch --parsable --job-name=lastspike "--array=0-$((tasks - 1))" --requeue --open-mode=append \
    --output="$logs/%A_%a.log" ${task_options[@]+"${task_options[@]}"} array.sh 2>logs/sbatch.log); then
    cat logs/sbatch.log >&2
    if grep -qi 'job array' logs/sbatch.log; then
        limit=$(scontrol show config 2>/dev/null | awk '$1 == "MaxArraySize" {print $3}') || true
        echo "Slurm refused an array of $tasks tasks, and its MaxArraySize is ${limit:-not known here}." \
            "Write the jobs again with no more --tasks than that." >&2
    fi
    exit 1
fi
cat logs/sbatch.log >&2
array=${array%%;*}

# sbatch also takes options from these.
unset SBATCH_ARRAY_INX SBATCH_GRES SBATCH_GRES_FLAGS SBATCH_TRES_PER_TASK SBATCH_EXCLUSIVE \
    SBATCH_{CPUS,MEM}_PER_GPU "${!SBATCH_GPU@}"
if ! merge=$(sbatch --parsable --job-name=lastspike-merge --dependency="afterok:$array" \
    --kill-on-invalid-dep=yes --output="$logs/%j.log" ${merge_options[@]+"${merge_options[@]}"} merge.sh); then
    echo "The array job $array was submitted, but its merge was refused. Run merge.sh once the array" \
        "has ended, or write the jobs again with a --merge-option, such as another partition." >&2
    exit 1
fi
echo "array job $array, merge job ${merge%%;*}"
