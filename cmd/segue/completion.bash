
# A YANG path. Readline replaces only $2, the part of it after the last = or : or open quote.
__segue_path() {
    local words typed plain path rest
    read -ra words <<<"${COMP_LINE:0:COMP_POINT}"
    typed=${words[-1]}
    plain=${typed//[\\\'\"]/}
    if [[ ${COMP_LINE:COMP_POINT-1:1} == ' ' || $plain != /* || ! " ${words[*]} " =~ \ (get|set|delete|config)\  || ${words[-2]} == --socket ]]; then
        __start_segue "$@"
        return
    fi
    compopt -o nospace +o default 2>/dev/null
    COMPREPLY=()
    while IFS= read -r path; do
        [[ $path == "$plain"* ]] || continue
        rest=${path:${#plain}}
        [[ -z $rest || $typed == [\'\"]* ]] || printf -v rest %q "$rest"
        COMPREPLY+=("$2$rest")
    done < <("${words[0]}" __complete "${words[@]:1:${#words[@]}-2}" "$plain" 2>/dev/null)
}
complete -o default -F __segue_path segue
