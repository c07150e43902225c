package protocol

import (
	"fmt"
	"strconv"
	"sync"
	"time"
	_ "time/tzdata" // A bill must not depend on the machine having a zone database.
)

// Epoch numbers one interval of a log's calendar, counting from 1970-01-01.
type Epoch uint64

// MaxEpoch is the highest epoch that a log accepts.
const MaxEpoch Epoch = 1<<40 - 1

// String writes the number as the command line takes it, such as e17.
func (e Epoch) String() string { return "e" + strconv.FormatUint(uint64(e), 10) }

const secondsPerDay = 24 * 60 * 60

// Calendar maps times to epochs. Take one from NewCalendar or from valid Params.
// Epochs of whole days follow the dates of Zone,
// so they can last 23 or 25 hours; shorter ones all have the same length.
type Calendar struct {
	// Origin is the Unix time at which epoch 0 starts, below Seconds. It is 0
	// for epochs of whole days.
	Origin int64 `json:"origin"`
	// Seconds is the length of an epoch.
	Seconds int64 `json:"seconds"`
	// Zone is an IANA time zone, such as Europe/London.
	Zone string `json:"zone"`
}

// NewCalendar returns a calendar whose epochs line up with midnight in the
// zone's standard time.
func NewCalendar(length time.Duration, zone string) (Calendar, error) {
	c := Calendar{Seconds: int64(length / time.Second), Zone: zone}
	if length%time.Second != 0 {
		c.Seconds = 0
	}
	if err := c.validate(); err != nil {
		return Calendar{}, err
	}
	if !c.daily() {
		year := time.Now().Year()
		_, january := time.Date(year, time.January, 1, 0, 0, 0, 0, c.Location()).Zone()
		_, july := time.Date(year, time.July, 1, 0, 0, 0, 0, c.Location()).Zone()
		c.Origin = (secondsPerDay - int64(min(january, july))) % c.Seconds
	}
	return c, nil
}

func (c Calendar) daily() bool { return c.Seconds%secondsPerDay == 0 }

func (c Calendar) validate() error {
	if c.Seconds < 1 || c.Seconds > 366*secondsPerDay || (!c.daily() && secondsPerDay%c.Seconds != 0) {
		return fmt.Errorf("an epoch must be whole seconds that divide a day, such as 30m, or 1 to 366 whole days")
	}
	if c.Origin < 0 || c.Origin >= c.Seconds || (c.daily() && c.Origin != 0) {
		return fmt.Errorf("the epoch origin %d does not fit epochs of %d seconds", c.Origin, c.Seconds)
	}
	if _, err := loadZone(c.Zone); err != nil || c.Zone == "" || c.Zone == "Local" {
		return fmt.Errorf("unknown time zone %.64q; use an IANA name such as Europe/London or UTC", c.Zone)
	}
	return nil
}

var zones sync.Map

func loadZone(name string) (*time.Location, error) {
	if known, ok := zones.Load(name); ok {
		return known.(*time.Location), nil
	}
	zone, err := time.LoadLocation(name)
	if err == nil {
		zones.Store(name, zone)
	}
	return zone, err
}

// Location returns the calendar's time zone, or UTC if it is not valid.
func (c Calendar) Location() *time.Location {
	zone, err := loadZone(c.Zone)
	if err != nil {
		return time.UTC
	}
	return zone
}

// At returns the epoch that contains t.
func (c Calendar) At(t time.Time) (Epoch, error) {
	seconds := t.Unix() - c.Origin
	if c.daily() {
		_, offset := t.In(c.Location()).Zone()
		seconds += int64(offset)
	}
	if seconds < 0 || t.Year() > 9999 {
		return 0, fmt.Errorf("%s is outside the years 1970 to 9999; check the date", t.Format(time.RFC3339))
	}
	return Epoch(seconds / c.Seconds), nil
}

// Start returns the first instant of e, in the calendar's zone. The epoch ends
// at Start(e+1).
func (c Calendar) Start(e Epoch) time.Time {
	zone := c.Location()
	if !c.daily() {
		return time.Unix(c.Origin+int64(e)*c.Seconds, 0).In(zone)
	}
	// Midnight can be skipped or come twice, so go through the zone's periods of
	// one offset, and take the first instant whose clock has reached it.
	midnight := int64(e) * c.Seconds
	for from := time.Unix(midnight-secondsPerDay, 0).In(zone); ; {
		_, offset := from.Zone()
		_, end := from.ZoneBounds()
		start := time.Unix(max(from.Unix(), midnight-int64(offset)), 0).In(zone)
		if !end.After(from) || start.Before(end) {
			return start
		}
		from = end
	}
}

// Label writes e for people: its date, with the time and offset if epochs are
// shorter than a day.
func (c Calendar) Label(e Epoch) string {
	switch {
	case c.daily():
		return c.Start(e).Format(time.DateOnly)
	case c.Seconds%60 == 0:
		return c.Start(e).Format("2006-01-02T15:04Z07:00")
	}
	return c.Start(e).Format(time.RFC3339)
}
