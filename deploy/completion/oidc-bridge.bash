# Completion of oidc-bridge for bash.
# shellcheck shell=bash

_oidc_bridge() {
  # shellcheck disable=SC2034 # _init_completion sets them all.
  local cur prev words cword split line
  _init_completion -s -n : || return
  local typed=("${words[@]:0:cword}")
  [[ $split != true ]] || typed+=("$prev")

  while IFS=$'\t' read -r line _; do
    if [[ $line == :files ]]; then
      _filedir
    elif [[ $line == "$cur"* ]]; then
      COMPREPLY+=("$line")
    fi
  done < <("${BASH_SOURCE[0]%/*}/../../oidc-bridge/candidates" "${typed[@]}" "$cur")
}

complete -F _oidc_bridge oidc-bridge
