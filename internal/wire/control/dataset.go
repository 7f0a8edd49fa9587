package control

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// entry is a pointer to what a dataset lists.
type entry[T any] interface {
	recordPointer[T]
	entryType() uint32
}

// EncodeList returns the content of a dataset.
func EncodeList[T any, P entry[T]](entries ...T) []byte {
	return encodeFields(nil, repeated(P(nil).entryType(), &entries, nested[T, P]()))
}

// ParseList undoes [EncodeList], as in ParseList[FaceStatus](content).
func ParseList[T any, P entry[T]](content []byte) (entries []T, err error) {
	err = decodeFields(content, repeated(P(nil).entryType(), &entries, nested[T, P]()))
	return entries, err
}

// Packets counts the packets of a face or of the whole forwarder.
type Packets struct {
	InInterests  uint64 `json:"in_interests"`
	InData       uint64 `json:"in_data"`
	InNacks      uint64 `json:"in_nacks"`
	OutInterests uint64 `json:"out_interests"`
	OutData      uint64 `json:"out_data"`
	OutNacks     uint64 `json:"out_nacks"`
}

// around puts the counters, whose order is not that of their types, between other fields.
func (p *Packets) around(before []field, after ...field) []field {
	return append(append(before,
		required(144, &p.InInterests, integer()),
		required(145, &p.InData, integer()),
		required(151, &p.InNacks, integer()),
		required(146, &p.OutInterests, integer()),
		required(147, &p.OutData, integer()),
		required(152, &p.OutNacks, integer()),
	), after...)
}

// General is the dataset status/general.
type General struct {
	Version                                 string
	Started, Now                            time.Time
	NameTreeEntries, FIBEntries, PITEntries uint64
	MeasurementsEntries, CSEntries          uint64
	Packets
	Satisfied, Unsatisfied uint64
}

func (g *General) fields() []field {
	return g.around([]field{
		required(128, &g.Version, text()),
		required(129, &g.Started, instant()),
		required(130, &g.Now, instant()),
		required(131, &g.NameTreeEntries, integer()),
		required(132, &g.FIBEntries, integer()),
		required(133, &g.PITEntries, integer()),
		required(134, &g.MeasurementsEntries, integer()),
		required(135, &g.CSEntries, integer()),
	},
		required(153, &g.Satisfied, integer()),
		required(154, &g.Unsatisfied, integer()),
	)
}

// Encode returns the content of the dataset.
func (g *General) Encode() []byte { return encodeFields(nil, g.fields()...) }

// ParseGeneral undoes [General.Encode].
func ParseGeneral(content []byte) (General, error) { return nested[General]().decode(content) }

// CSInfo is the one entry of cs/info.
type CSInfo struct {
	Capacity              uint64
	Flags                 Flags
	Entries, Hits, Misses uint64
}

func (*CSInfo) entryType() uint32 { return typeEntry }

func (c *CSInfo) fields() []field {
	return []field{
		required(typeCapacity, &c.Capacity, integer()),
		required(typeFlags, &c.Flags, number[Flags]()),
		required(135, &c.Entries, integer()),
		required(129, &c.Hits, integer()),
		required(130, &c.Misses, integer()),
	}
}

// A FIBEntry is an entry of fib/list.
type FIBEntry struct {
	Prefix   ndn.Name
	NextHops []NextHop
}

func (*FIBEntry) entryType() uint32 { return typeEntry }

func (e *FIBEntry) fields() []field {
	return []field{required(tlv.Name, &e.Prefix, components()), repeated(129, &e.NextHops, nested[NextHop]())}
}

// A NextHop is part of a [FIBEntry].
type NextHop struct{ FaceID, Cost uint64 }

func (h *NextHop) fields() []field {
	return []field{required(typeFaceID, &h.FaceID, integer()), required(typeCost, &h.Cost, integer())}
}

// A RIBEntry is an entry of rib/list.
type RIBEntry struct {
	Prefix ndn.Name
	Routes []Route
}

func (*RIBEntry) entryType() uint32 { return typeEntry }

func (e *RIBEntry) fields() []field {
	return []field{required(tlv.Name, &e.Prefix, components()), repeated(129, &e.Routes, nested[Route]())}
}

// A Route is part of a [RIBEntry].
type Route struct {
	FaceID uint64
	Origin Origin
	Cost   uint64
	Flags  Flags
	// Expiration is the time that the route has left.
	Expiration *time.Duration
}

func (r *Route) fields() []field {
	return []field{
		required(typeFaceID, &r.FaceID, integer()),
		required(typeOrigin, &r.Origin, number[Origin]()),
		required(typeCost, &r.Cost, integer()),
		required(typeFlags, &r.Flags, number[Flags]()),
		optional(typeExpiration, &r.Expiration, period(time.Millisecond)),
	}
}

// A StrategyChoice is an entry of strategy-choice/list.
type StrategyChoice struct{ Prefix, Strategy ndn.Name }

func (*StrategyChoice) entryType() uint32 { return typeEntry }

func (s *StrategyChoice) fields() []field {
	return []field{required(tlv.Name, &s.Prefix, components()), required(typeStrategy, &s.Strategy, wrappedName())}
}
