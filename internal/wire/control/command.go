package control

import (
	"fmt"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Parameters are the arguments of a command, and the body of its [Response].
type Parameters struct {
	Name                ndn.Name
	FaceID              *uint64
	URI, LocalURI       *string
	Origin              *Origin
	Cost                *uint64
	Capacity, Count     *uint64
	Flags, Mask         *Flags
	Strategy            ndn.Name
	Expiration          *time.Duration
	Persistency         *Persistency
	MarkingInterval     *time.Duration
	CongestionThreshold *uint64
	MTU                 *uint64

	// Policy and Replacement belong to cs/policy, and After to cs/list. NFD has none of them.
	Policy, Replacement *string
	After               ndn.Name

	// TuningFirst encodes MarkingInterval, CongestionThreshold and MTU before Flags. python-ndn fails
	// on NFD's order, in which they come last. NDNts skips what follows them in this one.
	TuningFirst bool
}

func (p *Parameters) fields() []field {
	head := []field{
		optionalName(tlv.Name, &p.Name, components()),
		optional(typeFaceID, &p.FaceID, integer()),
		optional(typeURI, &p.URI, text()),
		optional(typeLocalURI, &p.LocalURI, text()),
		optional(typeOrigin, &p.Origin, number[Origin]()),
		optional(typeCost, &p.Cost, integer()),
		optional(typeCapacity, &p.Capacity, integer()),
		optional(132, &p.Count, integer()),
	}
	flags := []field{
		optional(typeFlags, &p.Flags, number[Flags]()),
		optional(112, &p.Mask, number[Flags]()),
		optionalName(typeStrategy, &p.Strategy, wrappedName()),
		optional(typeExpiration, &p.Expiration, period(time.Millisecond)),
		optional(typePersistency, &p.Persistency, number[Persistency]()),
	}
	tuning := []field{
		optional(typeInterval, &p.MarkingInterval, period(time.Nanosecond)),
		optional(typeThreshold, &p.CongestionThreshold, integer()),
		optional(typeMTU, &p.MTU, integer()),
	}
	ours := []field{
		optional(32768, &p.Policy, text()),
		optional(32770, &p.Replacement, text()),
		optionalName(32772, &p.After, wrappedName()),
	}
	if p.TuningFirst {
		return slices.Concat(head, tuning, flags, ours)
	}
	return slices.Concat(head, flags, tuning, ours)
}

// Component returns the parameters as they follow the verb in a name.
func (p Parameters) Component() ndn.Component {
	return ndn.Component{Type: ndn.Generic, Value: nested[Parameters]().element(nil, typeParameters, p)}
}

// ParseParameters undoes [Parameters.Component].
func ParseParameters(c ndn.Component) (Parameters, error) {
	return decodeOne[Parameters](c.Value, typeParameters)
}

// Or returns an optional field, or fallback if it is absent.
func Or[T any](field *T, fallback T) T {
	if field == nil {
		return fallback
	}
	return *field
}

// A Status is the outcome of a command, numbered as in HTTP.
type Status uint64

// The statuses that the service gives.
const (
	OK           Status = 200
	BadRequest   Status = 400
	Unauthorized Status = 403
	NotFound     Status = 404
	Unsupported  Status = 406
	Conflict     Status = 409
	FaceGone     Status = 410
	NameTooLong  Status = 414
	Failed       Status = 500
	UnknownVerb  Status = 501
	Busy         Status = 503
	Unreachable  Status = 504
)

// A Response answers a command. One whose status is not [OK] is also the error of that command.
type Response struct {
	Status Status
	Text   string
	Body   *Parameters
}

func (r *Response) fields() []field {
	return []field{
		required(102, &r.Status, number[Status]()),
		required(103, &r.Text, text()),
		optional(typeParameters, &r.Body, nested[Parameters]()),
	}
}

func (r *Response) Error() string { return fmt.Sprintf("%s (status %d)", r.Text, r.Status) }

// Encode returns the content of the Data that answers the command.
func (r *Response) Encode() []byte { return nested[Response]().element(nil, typeResponse, *r) }

// ParseResponse undoes [Response.Encode].
func ParseResponse(content []byte) (Response, error) {
	return decodeOne[Response](content, typeResponse)
}
