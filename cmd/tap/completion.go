package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// completeWord is the hidden command that the scripts call, with the finished
// words and then the one being typed. That one has a colon before it, since
// some shells drop an empty argument.
const completeWord = "__complete"

var completionScripts = map[string]string{
	"bash": `_tap() {
  local IFS=$'\n'
  COMPREPLY=($("${COMP_WORDS[0]}" __complete "${COMP_WORDS[@]:1:COMP_CWORD-1}" ":${COMP_WORDS[COMP_CWORD]}" 2>/dev/null))
}
complete -o default -F _tap tap
`,
	"zsh": `#compdef tap
_tap() {
  local -a found
  found=(${(f)"$("${words[1]}" __complete "${(@)words[2,CURRENT-1]}" ":${words[CURRENT]}" 2>/dev/null)"})
  if (( ${#found} )); then compadd -a found; else _files; fi
}
compdef _tap tap
`,
	"fish": `function __tap_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    $words[1] __complete $words[2..] ":$typed" 2>/dev/null
end
complete -c tap -n 'count (__tap_complete) >/dev/null' -f -a '(__tap_complete)'
`,
	"powershell": `Register-ArgumentCompleter -Native -CommandName tap -ScriptBlock {
    param($typed, $line, $cursor)
    $words = @($line.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | Select-Object -Skip 1 | ForEach-Object { "$_" })
    & "$($line.CommandElements[0])" __complete @words ":$typed"
}
`,
}

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands and flags in bash, zsh, fish or powershell",
		ArgsUsage: "SHELL",
		Description: describe("", "source <(tap completion bash)", "source <(tap completion zsh)", "tap completion fish | source",
			"tap completion powershell | Out-String | Invoke-Expression"),
		Action: action(func(c *call) error {
			script, known := completionScripts[c.file()]
			if !known || c.mistake() != nil {
				return usage(errors.New("name one shell: bash, zsh, fish or powershell"))
			}
			c.result(object{"script": script})
			c.print(script)
			return nil
		}),
	}
}

// complete returns the commands or flags that the last of words could become.
// With none, a shell offers files.
func complete(app *cli.App, words []string) []string {
	if len(words) == 0 {
		return nil
	}
	typed, finished := strings.TrimPrefix(words[len(words)-1], ":"), words[:len(words)-1]
	line, _ := parseLine(app, finished) // An unfinished line has mistakes.
	flags := flagsBelow(line.command)
	if len(finished) > 0 && strings.HasPrefix(finished[len(finished)-1], "--") && takesValue(findFlag(flags, finished[len(finished)-1][2:])) {
		return nil
	}
	candidates := commandNames(line.command)
	if strings.HasPrefix(typed, "-") {
		candidates = append(flagNames(flags), "--help")
	}
	return slices.DeleteFunc(candidates, func(word string) bool { return !strings.HasPrefix(word, typed) })
}
