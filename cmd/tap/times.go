package main

import (
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/tap-board/tap/internal/input"
	"github.com/tap-board/tap/protocol"
)

func rangeFlags() []cli.Flag {
	return section("Range (by default the whole log)",
		textFlag("from", "start at `TIME`: 2013-01-15, 2013-01-15T17:30, 2013-01 or e17"),
		textFlag("to", "end with `TIME`, which is included"),
		textFlag("month", "cover one `MONTH`, such as 2013-01"),
		textFlag("at", "cover one `TIME`: an epoch, or a whole date"),
	)
}

// span returns the epochs of a flag's time, or nil if it is not set.
func (c *call) span(name string, calendar protocol.Calendar) *protocol.Range {
	if !c.given(name) {
		return nil
	}
	first, last, err := input.ParseSpan(c.text(name), calendar)
	c.vet(name, err)
	return &protocol.Range{First: first, Last: last}
}

// epochs reads rangeFlags. It returns nil for the whole log.
func (c *call) epochs(calendar protocol.Calendar) *protocol.Range {
	c.exclusive("month", "at", "from", "to")
	c.exclusive("at", "from", "to")
	switch {
	case c.given("month"):
		if _, err := time.Parse("2006-01", c.text("month")); err != nil {
			c.malformed("month", "a month such as 2013-01")
		}
		return c.span("month", calendar)
	case c.given("at"):
		return c.span("at", calendar)
	}
	return c.fromTo(calendar)
}

func (c *call) fromTo(calendar protocol.Calendar) *protocol.Range {
	from, to := c.span("from", calendar), c.span("to", calendar)
	if from == nil && to == nil {
		return nil
	}
	epochs := &protocol.Range{Last: protocol.MaxEpoch}
	if from != nil {
		epochs.First = from.First
	}
	if to != nil {
		epochs.Last = to.Last
	}
	if epochs.First > epochs.Last {
		c.reject("--from is after --to; swap them")
	}
	return epochs
}

func when(calendar protocol.Calendar, epoch protocol.Epoch) string {
	return fmt.Sprintf("%s (%v)", calendar.Label(epoch), epoch)
}

func during(calendar protocol.Calendar, epochs protocol.Range) string {
	if epochs.First == epochs.Last {
		return when(calendar, epochs.First)
	}
	return when(calendar, epochs.First) + " to " + when(calendar, epochs.Last)
}

func epochLength(calendar protocol.Calendar) string {
	for _, unit := range []struct {
		suffix  string
		seconds int64
	}{{"d", 86400}, {"h", 3600}, {"m", 60}} {
		if calendar.Seconds%unit.seconds == 0 {
			return fmt.Sprint(calendar.Seconds/unit.seconds, unit.suffix)
		}
	}
	return fmt.Sprint(calendar.Seconds, "s")
}

var everything = protocol.Range{Last: protocol.MaxEpoch}
