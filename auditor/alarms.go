package auditor

import (
	"sync"
	"time"

	"github.com/tap-board/tap/protocol"
)

// alarms raises each kind of trouble once, when it has lasted long enough.
type alarms struct {
	notify func(Event)

	mutex    sync.Mutex
	troubles map[EventKind]trouble
}

type trouble struct {
	since  time.Time
	raised bool
}

func (a *alarms) send(event Event) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.sendLocked(event)
}

func (a *alarms) sendLocked(event Event) {
	event.Time = time.Now().UTC().Truncate(time.Second)
	a.notify(event)
}

func (a *alarms) raise(kind EventKind, patience time.Duration, digest *protocol.Digest, detail string) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.troubles == nil {
		a.troubles = map[EventKind]trouble{}
	}
	t, known := a.troubles[kind]
	if !known {
		t.since = time.Now()
	}
	if !t.raised && time.Since(t.since) >= patience {
		t.raised = true
		a.sendLocked(Event{Kind: kind, Alarm: true, Digest: digest, Detail: detail})
	}
	a.troubles[kind] = t
}

func (a *alarms) clear(kind EventKind) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.troubles[kind].raised {
		a.sendLocked(Event{Kind: Recovered, Detail: string(kind)})
	}
	delete(a.troubles, kind)
}
