package policy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

// A Choice is a placement with its replacement and the settings of both.
// Choices that mean the same are equal. The zero Choice behaves as lce with lru.
type Choice struct {
	placement, replacement string
}

// Choose looks up a placement and a replacement, each written as
// NAME[:SETTING=VALUE]..., in any letter case. An empty replacement means lru,
// and a placement that is its own replacement ignores it.
func Choose(placement, replacement string) (Choice, error) {
	p, err := parsePart("policy", placement, placements)
	if err != nil {
		if _, misplaced := parsePart("", placement, replacements); misplaced == nil {
			err = fmt.Errorf("%q is a replacement, not a policy: choose it as the replacement of a policy such as lce", placement)
		}
		return Choice{}, err
	}
	r, err := parsePart("replacement", cmp.Or(replacement, "lru"), replacements)
	if err != nil {
		if strings.EqualFold(replacement, "belady") {
			err = errors.New(`the replacement "belady" needs to know the future, so only sim has it`)
		}
		return Choice{}, err
	}
	probe := p.Placement(Env{Store: noStore{}, Rand: rand.New(rand.NewPCG(0, 0)), Settings: p.values})
	if _, both := probe.(Replacement); both {
		return Choice{placement: p.String()}, nil
	}
	return Choice{p.String(), r.String()}, nil
}

// Placement returns the placement in the form that [Choose] reads, without the
// settings that have their default.
func (c Choice) Placement() string { return c.placement }

// Replacement returns the replacement in the form that [Choose] reads.
// It is empty if the placement is its own replacement.
func (c Choice) Replacement() string { return c.replacement }

// New builds one instance of the policy. It fills in env.Settings.
func (c Choice) New(env Env) (Placement, Replacement) {
	// Choose has checked both parts.
	p, _ := parsePart("", cmp.Or(c.placement, "lce"), placements)
	r, _ := parsePart("", cmp.Or(c.replacement, "lru"), replacements)

	env.Settings = p.values
	placement := p.Placement(env)
	if both, ok := placement.(Replacement); ok {
		return placement, both
	}
	env.Settings = r.values
	if tracker, ok := placement.(Tracker); ok {
		return placement, tracked{r.Replacement(env), tracker}
	}
	return placement, r.Replacement(env)
}

// A part is a definition with a value for each of its settings.
type part struct {
	Definition
	values Settings
}

func parsePart(kind, text string, known map[string]Definition) (part, error) {
	pieces := strings.Split(text, ":")
	name := strings.TrimSpace(pieces[0])
	d, ok := known[strings.ToLower(name)]
	if !ok {
		return part{}, suggest.Unknown(kind, name, slices.Sorted(maps.Keys(known)))
	}
	p := part{d, Settings{}}
	for _, assignment := range pieces[1:] {
		if err := p.set(assignment); err != nil {
			return part{}, fmt.Errorf("%s %s: %w", kind, d.Name, err)
		}
	}
	for _, s := range d.Settings {
		if _, given := p.values[s.Name]; !given {
			p.values[s.Name], _ = s.parse(s.Default)
		}
	}
	return p, nil
}

func (p part) set(assignment string) (err error) {
	name, value, ok := strings.Cut(assignment, "=")
	if !ok {
		return fmt.Errorf("%q is not a setting; write %s:SETTING=VALUE", assignment, p.Name)
	}
	name = strings.ToLower(strings.TrimSpace(name))
	if _, given := p.values[name]; given {
		return fmt.Errorf("%s is set twice", name)
	}
	var names []string
	for _, s := range p.Settings {
		if s.Name == name {
			p.values[name], err = s.parse(strings.TrimSpace(value))
			return err
		}
		names = append(names, s.Name)
	}
	return suggest.Unknown("setting", name, names)
}

func (p part) String() string {
	text := p.Name
	for _, s := range p.Settings {
		if standard, _ := s.parse(s.Default); p.values[s.Name] != standard {
			text += ":" + s.Name + "=" + p.values[s.Name]
		}
	}
	return text
}

// noStore lets Choose build an instance only to learn its type.
type noStore struct{}

func (noStore) Capacity() int   { return 0 }
func (noStore) Victim(int) Slot { return NoSlot }
func (noStore) Key(Slot) Key    { return 0 }

// tracked is a Replacement that tells a Tracker what is stored.
type tracked struct {
	Replacement
	tracker Tracker
}

func (t tracked) Insert(slot Slot, key Key, size int) {
	t.Replacement.Insert(slot, key, size)
	t.tracker.Stored(slot, key)
}

func (t tracked) Expect(key Key) {
	if e, ok := t.Replacement.(Expecter); ok {
		e.Expect(key)
	}
}

func (t tracked) Resize(capacity int) {
	if r, ok := t.Replacement.(Resizer); ok {
		r.Resize(capacity)
	}
}
