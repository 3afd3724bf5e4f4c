# Completion for bash, and for zsh after `autoload -U bashcompinit && bashcompinit`.
# Options and functions are asked of the programs themselves, so they are never out of date.

_brine_complete() {
  local program=$1 word=$2 before=$3 words='' place=0 index
  case $before in
    -c | --config-dir | --out-file | --log-file | --roster-file | --priv | --file-root | --pillar-root) return ;;
  esac
  for ((index = 1; index < COMP_CWORD; index++)); do
    case ${COMP_WORDS[index]} in
      -[ctlb] | --config-dir | --out | --timeout | --log-level | --batch-size | =) ((index++)) ;;
      -*) ;;
      *) ((place++)) ;;
    esac
  done
  if [[ $word == -* ]]; then
    local -a command=("$program")
    [[ ${program##*/} == brine && $place -gt 0 ]] && command+=("${COMP_WORDS[1]}")
    words=$("${command[@]}" --help 2> /dev/null | grep -oE '^  (-., )?--[a-z-]+' | grep -oE -- '--.*')
  else
    case ${program##*/}:$place in
      brine:0) words=$("$program" --help | sed -n '/^Commands:/,$s/^  \([a-z-]\+\).*/\1/p') ;;
      # An id is whatever a minion chose, and compgen would expand it.
      salt:0 | salt-cp:0 | salt-key:*) words=$(salt-key --out=yaml -L 2> /dev/null | sed -n 's/^ *- \([A-Za-z0-9_.-]\+\)$/\1/p') ;;
      salt:1 | salt-ssh:1 | salt-call:0) words=$(salt-call --local --out=yaml sys.list_functions 2> /dev/null | grep -oE '\w+\.\w+') ;;
      salt-run:0) words=$("$program" --doc 2> /dev/null | sed -n 's/^\(\w\+\.\w\+\):$/\1/p') ;;
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}

complete -o default -F _brine_complete brine salt salt-api salt-call salt-cp salt-key salt-master salt-minion salt-run salt-ssh
