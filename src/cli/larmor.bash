# shellcheck shell=bash
# Bash completion for larmor. Where it offers nothing, bash completes file names.

_larmor() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=''
    if [ "$COMP_CWORD" = 1 ]; then
        choices='run check merge summary --help --version'
    elif [ "$before" = --set ]; then
        choices=$("$1" run --help | awk '/^Methods/ { exit }
            /^  \[/ { section = substr($1, 2, length($1) - 2) }
            /^    [A-Za-z]/ && section && $1 != "any" { print section "." $1 "=" }')
        compopt -o nospace 2>/dev/null
    elif [[ $word == -* ]]; then
        choices="--help $("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o -e '--[a-z][a-z-]*' | sort -u)"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _larmor larmor
