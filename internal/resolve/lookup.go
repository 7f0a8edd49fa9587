package resolve

import "github.com/ndnd-cached/ndnd-cached/ndn"

// A Finding is an answer as a tool shows it.
type Finding struct {
	Holders, Publishers []ndn.Name
	// Climbed counts the levels from the one asked to the one that answered.
	Climbed int
	// CutOff says that the level above that one could not be asked.
	CutOff bool
}

// Question returns the Interest that asks a resolver for the sources of a packet or an object.
func Question(resolver, name ndn.Name) ndn.Interest {
	q := query{chunk: placeOf(name).appendChunk(nil)}
	i := unsignedRequest(Prefix(resolver), q.encode())
	i.MustBeFresh = true
	return i
}

// ParseFinding reads the content of the Data that answers a [Question]. The result is a view of it.
func ParseFinding(content []byte) (Finding, error) {
	var a answer
	err := a.parse(content)
	return Finding{a.holders, a.publishers, int(a.climbed), a.flags&cutOff != 0}, err
}
