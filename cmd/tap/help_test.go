package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/urfave/cli/v2"
)

// eachCommand visits the line of every command, and of tap itself.
func eachCommand(t *testing.T, path []string, visit func(*line)) {
	l, err := parseLine(newApp(), append(slices.Clone(path), "--help"))
	if err != nil {
		t.Fatal(err)
	}
	visit(l)
	for _, name := range commandNames(l.command) {
		eachCommand(t, append(slices.Clone(path), name), visit)
	}
}

func TestEveryExampleParses(t *testing.T) {
	call, word := regexp.MustCompile(`(?m)^  (?:source <\()?tap ([^|)\n]*)`), regexp.MustCompile(`'[^']*'|\S+`)
	eachCommand(t, nil, func(l *line) {
		_, examples, _ := strings.Cut(helpText(l), exampleTitle+"\n")
		examples, _, _ = strings.Cut(examples, "\n\n")
		found := call.FindAllStringSubmatch(examples, -1)
		if len(found) != strings.Count(examples, "\n")+1 {
			t.Errorf("%s lacks an example, or has one that does not call tap: %q", l.name(), examples)
		}
		for _, example := range found {
			parsed, err := parseLine(newApp(), word.FindAllString(example[1], -1))
			if err != nil || !strings.HasPrefix(parsed.name(), l.name()) {
				t.Errorf("%s has the example %q: %v", l.name(), example[1], err)
			}
		}
	})
}

func TestHelpShowsEveryFlagOnce(t *testing.T) {
	eachCommand(t, nil, func(l *line) {
		help := helpText(l)
		for _, flag := range l.command.Flags {
			name, value := flag.Names()[0], " "
			if takesValue(flag) {
				value = "[A-Z]"
			}
			if n := len(regexp.MustCompile(`(?m)^  --`+name+" "+value).FindAllString(help, -1)); n != 1 {
				t.Errorf("%s shows --%s %d times", l.name(), name, n)
			}
			if got := flag.(cli.DocGenerationFlag).GetEnvVars(); !slices.Equal(got, []string{variable(name)}) {
				t.Errorf("%s --%s has the variables %q", l.name(), name, got)
			}
		}
		for text := range strings.Lines(help) {
			if strings.Contains(text, "`") || (utf8.RuneCountInString(text) > helpWidth+1 && !strings.HasPrefix(text, "  tap ")) {
				t.Errorf("%s has the line %q", l.name(), text)
			}
		}
	})
}

func TestLineIsPutInOrder(t *testing.T) {
	for typed, want := range map[string]string{
		"node ingest a.csv --dir d b.csv --round": "tap node ingest --dir=d --round -- a.csv b.csv",
		"--json node --dir=d ingest -":            "tap node ingest --json --dir=d -- -",
		"node ingest -dir d -- --round":           "tap node ingest --dir=d -- --round",
		"wallet bill --expect -1.5":               "tap wallet bill --expect=-1.5 --",
		"node init --types=":                      "tap node init --types= --",
		"query sum --where a=1 --where b=2":       "tap query sum --where=a=1 --where=b=2 --",

		"node ingest a.csv --dir":         "--dir needs a value",
		"node ingest --dir --round a.csv": "--dir needs a value",
		"node ingest a.csv --through e1":  `there is no flag "--through" here`,
		"wallet lookup --log x":           `there is no flag "--log" here`,
		"node seal --through=":            "--through is empty; give it a value, or leave it out",
		"node seal --no-wait=maybe":       `--no-wait takes true or false, not "maybe"`,
		"node seal --dir a --dir b":       "--dir is given twice; keep one",
		"node seal 2013-01-31":            `seal takes only flags, not "2013-01-31"`,
		"node revoke tap_ABCDEFGH":        `revoke takes only flags, not "tap_"…`,
		"node seal root:pw@tcp(host)/db":  `seal takes only flags, not "root"…`,
	} {
		l, err := parseLine(newApp(), strings.Fields(typed))
		got := strings.Join(l.ordered(), " ")
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
}
