package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// The help is written here, since geth replaces the flag library's when it is linked in.
const (
	helpWidth    = 100
	termWidth    = 26
	exampleTitle = "Example:"
)

// describe joins a command's explanation and its examples.
func describe(text string, examples ...string) string {
	return strings.TrimSpace(text + "\n\n" + exampleTitle + "\n  " + strings.Join(examples, "\n  "))
}

// helpText returns the help of the command that a line names.
func helpText(l *line) string {
	var help strings.Builder
	command := l.command
	help.WriteString(wrap(l.name()+": "+command.Usage, 0))
	synopsis := "[flags] " + command.ArgsUsage
	if len(command.Subcommands) > 0 {
		synopsis = "COMMAND [flags]"
	}
	fmt.Fprintf(&help, "\nUsage: %s %s\n\n", l.name(), strings.TrimSpace(synopsis))
	text, examples, _ := strings.Cut(command.Description, exampleTitle)
	if text != "" {
		help.WriteString(wrap(text, 0) + "\n")
	}
	help.WriteString(exampleTitle + examples + "\n")
	if len(command.Subcommands) > 0 {
		help.WriteString("\nCommands:\n")
		for _, sub := range command.Subcommands {
			help.WriteString(entry(sub.Name, sub.Usage, 14))
		}
		fmt.Fprintf(&help, "\nEach has its own help: %s COMMAND --help\n", l.name())
		return help.String()
	}
	writeFlags(&help, command.Flags)
	example := command.Flags[0].Names()[0]
	fmt.Fprintf(&help, "\nA variable can set any flag, as %s does --%s.\n", variable(example), example)
	return help.String()
}

func writeFlags(help *strings.Builder, flags []cli.Flag) {
	headings, entries := []string{""}, map[string]string{}
	for _, flag := range flags {
		heading := flag.(cli.CategorizableFlag).GetCategory()
		if !slices.Contains(headings, heading) {
			headings = append(headings, heading)
		}
		entries[heading] += flagEntry(flag.(cli.DocGenerationFlag))
	}
	for _, heading := range headings {
		fmt.Fprintf(help, "\n%s:\n%s", cmp.Or(heading, "Flags"), entries[heading])
	}
}

// flagEntry takes the name of the flag's value from between the backticks of its usage.
func flagEntry(flag cli.DocGenerationFlag) string {
	term, parts := "--"+flag.Names()[0], strings.Split(flag.GetUsage(), "`")
	if len(parts) > 1 {
		term += " " + parts[1]
	}
	text := strings.Join(parts, "")
	if value := flag.GetValue(); value != "" {
		text += " (default: " + value + ")"
	}
	if repeats(flag) {
		text += " (repeatable)"
	}
	return entry(term, text, termWidth)
}

// entry writes a term, and its text in a column beside or under it.
func entry(term, text string, column int) string {
	term = "  " + term + "  "
	if len(term) > column {
		term = strings.TrimRight(term, " ") + "\n" + strings.Repeat(" ", column)
	}
	return fmt.Sprintf("%-*s%s", column, term, wrap(text, column))
}

// wrap fills the lines of a paragraph that begins at a column.
func wrap(text string, column int) string {
	var lines []string
	for _, word := range strings.Fields(text) {
		if last := len(lines) - 1; last >= 0 && column+len(lines[last])+1+len(word) <= helpWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n"+strings.Repeat(" ", column)) + "\n"
}
