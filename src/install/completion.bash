# shellcheck shell=bash
# Completion for specklefs. Commands, options and paths of the tree come from the program itself.

_specklefs_words() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$cur")
}

_specklefs_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$1" -- "$cur")
}

# Bash cuts words at "=" and ":", which names hold, and replaces only the last piece.
_specklefs_paths() {
    local folder=${cur%"${cur##*/}"} kept=${cur%"${cur##*[=:]}"} name path
    while IFS= read -r name; do
        path=$folder$name
        [[ $path == "$cur"* ]] || continue
        [[ $name =~ \.[a-z]+$ ]] || path+=/
        COMPREPLY+=("${path#"$kept"}")
    done < <("$program" ls "${config[@]}" -- "$folder" 2>/dev/null)
    [[ ${COMPREPLY[0]-} != */ ]] || compopt -o nospace 2>/dev/null
}

_specklefs() {
    local line=${COMP_LINE:0:COMP_POINT} program=${1/#\~/$HOME} words config=() i
    read -ra words <<<"$line"
    [[ $line != *[[:space:]] ]] || words+=("")
    local cur=${words[-1]} previous=${words[-2]} command=${words[1]} help value
    COMPREPLY=()
    if ((${#words[@]} == 2)) || [[ $command == help ]]; then
        _specklefs_words "--help --version $("$program" --help |
            sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')"
        return
    fi

    for ((i = 2; i < ${#words[@]} - 1; i++)); do
        [[ ${words[i - 1]} != --config ]] || config=(--config "${words[i]/#\~/$HOME}")
        [[ ${words[i]} != --config=* ]] || config=("${words[i]}")
    done
    if [[ $cur == --*=* ]]; then
        previous=${cur%%=*} cur=${cur#*=}
    fi
    help=$("$program" "$command" --help 2>/dev/null | sed '1,/^Options:/d')
    if [[ $previous =~ ^-[-a-z0-9]+$ ]]; then
        value=$(sed -n -e "s/^.....* $previous \([^ ][^ ]*\) .*/\1/p" \
            -e "s/^  $previous, --[^ ]* \([^ ][^ ]*\) .*/\1/p" <<<"$help")
    fi

    case ${value-} in
    FILE* | RESULT) _specklefs_files -f ;;
    DIR*) _specklefs_files -d ;;
    *\|*) _specklefs_words "${value//|/ }" ;;
    ?*) ;;
    *)
        case $command:$cur in
        *:-*) _specklefs_words "$(sed -n 's/^......\(--[^ ]*\).*/\1/p' <<<"$help")" ;;
        mount:*) _specklefs_files -d ;;
        fit:*) _specklefs_files -f ;;
        cache:*) _specklefs_words "stats verify clear" ;;
        export:* | score:*)
            _specklefs_paths
            ((${#words[@]} == 3 || ${#COMPREPLY[@]})) || _specklefs_files -f
            ;;
        *) _specklefs_paths ;;
        esac
        ;;
    esac
}

complete -F _specklefs specklefs
