package face

import "github.com/rs/zerolog"

// An EventKind has the values of NFD's management protocol.
type EventKind uint8

// What can happen to a face.
const (
	Created EventKind = iota + 1
	Destroyed
	Up
	Down
)

// An Event is something that happened to a face. Its Info has no traffic.
type Event struct {
	Kind EventKind
	Info
}

type eventQueue struct {
	pending []Event
	ready   chan struct{}
}

// EventsReady has a value whenever [Table.TakeEvents] may return something.
// One goroutine must keep taking the events, which pile up otherwise.
func (t *Table) EventsReady() <-chan struct{} { return t.events.ready }

// TakeEvents returns what happened since it was last called, in order.
func (t *Table) TakeEvents() []Event {
	t.mu.Lock()
	defer t.mu.Unlock()
	events := t.events.pending
	t.events.pending = nil
	return events
}

// announce needs the table locked.
func (t *Table) announce(kind EventKind, f *face) {
	level := zerolog.DebugLevel
	if f.persistency != OnDemand && !f.Local || kind >= Up {
		level = zerolog.InfoLevel
	}
	t.log.WithLevel(level).Uint64("id", uint64(f.ID)).Str("uri", f.uri).
		Msg([...]string{Created: "face created", Destroyed: "face closed", Up: "face up", Down: "face down"}[kind])
	t.events.pending = append(t.events.pending, Event{kind, f.info()})
	select {
	case t.events.ready <- struct{}{}:
	default:
	}
}
