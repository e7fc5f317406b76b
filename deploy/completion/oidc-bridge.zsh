#compdef oidc-bridge
# Completion of oidc-bridge for zsh.

local -a typed=("${(@Q)words[1,CURRENT-1]}") found
if compset -P 1 '--[^=]#='; then typed+=("${IPREFIX%=}"); fi

local candidates=${functions_source[_oidc-bridge]:h}/../../oidc-bridge/candidates
found=(${(f)"$("$candidates" "${typed[@]}" "$PREFIX")"})
if [[ $found == :files ]]; then
  _files
else
  found=("${(@)found/$'\t'/:}")
  _describe oidc-bridge found
fi
