# shellcheck shell=bash
# Bash completion for respin. Commands and flags are read from its help, so they cannot go stale.

_respin_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@")
}

_respin_models() {
    local folders folder table
    IFS=: read -ra folders <<<"${RESPIN_MODEL_PATH-}"
    printf '%s\n' sm loop_sm heft
    for folder in "${folders[@]}"; do
        for table in "$folder"/*/particles.py; do
            table=${table%/*}
            [[ -d $table && ${table##*/} != *[^[:alnum:]_.+-]* ]] && echo "${table##*/}"
        done
    done
}

_respin() {
    local program=$1 word=$2 previous=$3 commands command=${COMP_WORDS[1]}
    COMPREPLY=()
    commands=$("$program" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z0-9]\+\) .*/\1/p')
    if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
        _respin_offer -W "$commands help --help --version" -- "$word"
        ((COMP_CWORD == 1)) && _respin_offer -f -- "$word"
        return 0
    fi
    case $previous in
    --model)
        _respin_offer -W "$(_respin_models)" -- "$word"
        _respin_offer -d -- "$word"
        ;;
    --frame) _respin_offer -W 'particles partonic lab' -- "$word" ;;
    --basis) _respin_offer -W 'helicity krn beam' -- "$word" ;;
    --beam) _respin_offer -W 'first nearest' -- "$word" ;;
    -d | --decay | --require | --seed | --set | --shard | --process | --threads | --weight | --tcp) ;;
    *)
        if [[ $word != -* ]]; then
            _respin_offer -f -- "$word"
            return 0
        fi
        grep -qxF -- "$command" <<<"$commands" || command=CARD
        _respin_offer -W "$("$program" help "$command" |
            sed -n 's/^  \(-., \|    \)\(--[a-z-]\+\).*/\2/p')" -- "$word"
        ;;
    esac
}

complete -o filenames -F _respin respin
