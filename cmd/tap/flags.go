package main

import (
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
)

func textFlag(name, usage string) cli.Flag { return &cli.StringFlag{Name: name, Usage: usage} }

func defaultFlag(name, value, usage string) cli.Flag {
	return &cli.StringFlag{Name: name, Value: value, Usage: usage}
}

func listFlag(name, usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: name, Usage: usage, KeepSpace: true}
}

func switchFlag(name, usage string) cli.Flag {
	return &cli.BoolFlag{Name: name, Usage: usage, DisableDefaultText: true}
}

// section files flags under a heading in the help.
func section(heading string, flags ...cli.Flag) []cli.Flag {
	for _, flag := range flags {
		reflect.ValueOf(flag).Elem().FieldByName("Category").SetString(heading)
	}
	return flags
}

func with(first []cli.Flag, more ...cli.Flag) []cli.Flag { return slices.Concat(first, more) }

func variable(flag string) string {
	return "TAP_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// bindVariable lets TAP_NAME set the flag --name. Every kind of flag has the
// field, but no interface reaches it.
func bindVariable(flag cli.Flag) {
	reflect.ValueOf(flag).Elem().FieldByName("EnvVars").Set(reflect.ValueOf([]string{variable(flag.Names()[0])}))
}

func findFlag(flags []cli.Flag, name string) cli.Flag {
	for _, flag := range flags {
		if slices.Contains(flag.Names(), name) {
			return flag
		}
	}
	return nil
}

// flagsBelow returns the flags of a command and of all its subcommands.
func flagsBelow(command *cli.Command) []cli.Flag {
	flags := slices.Clone(command.Flags)
	for _, sub := range command.Subcommands {
		flags = append(flags, flagsBelow(sub)...)
	}
	return flags
}

func flagNames(flags []cli.Flag) (names []string) {
	for _, flag := range flags {
		names = append(names, "--"+flag.Names()[0])
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func takesValue(flag cli.Flag) bool {
	documented, ok := flag.(cli.DocGenerationFlag)
	return ok && documented.TakesValue()
}

func repeats(flag cli.Flag) bool {
	slice, ok := flag.(cli.DocGenerationSliceFlag)
	return ok && slice.IsSliceFlag()
}

const day = 24 * time.Hour
