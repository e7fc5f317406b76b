# Completion of oidc-bridge for fish.

set -l candidates (status dirname)/../../oidc-bridge/candidates

function __oidc_bridge_complete --inherit-variable candidates
    set -l typed (commandline --current-process --tokenize --cut-at-cursor)
    set -l current (commandline --current-token --cut-at-cursor)
    set -l lead ''
    if set -l parts (string match --regex -- '^(--[^=]+)=(.*)' "$current")
        set --append typed $parts[2]
        set lead $parts[2]=
        set current $parts[3]
    end

    set -l found ($candidates $typed "$current")
    if test "$found" = :files
        set found (__fish_complete_path "$current")
    end
    string join \n -- $lead$found
end

complete --command oidc-bridge --no-files --arguments '(__oidc_bridge_complete)'
