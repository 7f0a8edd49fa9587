package strategy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Choice is a strategy with its parameters. Choices can be compared.
// The zero Choice behaves as best-route.
type Choice struct {
	name string
	// parameters are encoded name components, each NAME~VALUE, as they were given.
	parameters string
}

// ErrUnknown is wrapped by the errors for a strategy, or a version of one, that is not registered.
var ErrUnknown = errors.New("unknown strategy")

type unknownError struct{ error }

func (unknownError) Unwrap() error { return ErrUnknown }

var namespace = ndn.MustParseName("/localhost/nfd/strategy")

func unknown(name string) error {
	return unknownError{suggest.Unknown("strategy", name, slices.Sorted(maps.Keys(registry)))}
}

// Choose looks up a strategy written as NAME[:PARAMETER=VALUE]..., in any letter
// case, or as the URI of a name that [ChooseByName] takes.
func Choose(text string) (Choice, error) {
	if strings.Contains(text, "/") {
		name, err := ndn.ParseName(text)
		if err != nil {
			return Choice{}, err
		}
		return ChooseByName(name)
	}
	pieces := strings.Split(strings.ToLower(text), ":")
	d, ok := registry[strings.TrimSpace(pieces[0])]
	if !ok {
		return Choice{}, unknown(pieces[0])
	}
	var known []string
	for _, p := range d.Parameters {
		known = append(known, p.Name)
	}
	var parameters ndn.Name
	for _, assignment := range pieces[1:] {
		name, value, _ := strings.Cut(assignment, "=")
		if name = strings.TrimSpace(name); len(known) > 0 && !slices.Contains(known, name) {
			return Choice{}, fmt.Errorf("strategy %s: %w", d.Name, suggest.Unknown("parameter", name, known))
		}
		parameters = parameters.Append(ndn.Generic.Text(name + "~" + strings.TrimSpace(value)))
	}
	return d.choose(parameters)
}

// ChooseByName reads NFD's /localhost/nfd/strategy/NAME[/VERSION[/PARAMETER~VALUE]...].
// As in NFD, a strategy that has parameters ignores those that it does not know.
func ChooseByName(name ndn.Name) (Choice, error) {
	depth := namespace.Len()
	if !name.HasPrefix(namespace) || name.At(depth).Type != ndn.Generic {
		return Choice{}, unknown(name.String())
	}
	d, ok := registry[string(name.At(depth).Value)]
	if !ok {
		return Choice{}, unknown(string(name.At(depth).Value))
	}
	if name.Len() == depth+1 {
		return d.choose(nil)
	}
	version, ok := versionOf(name.At(depth + 1))
	mismatch := fmt.Errorf("the strategy %s must be followed by its version, v=%d", d.Name, d.Version)
	switch {
	case !ok || version > d.Version:
		return Choice{}, unknownError{mismatch}
	case version < d.Version && !namedByNDND(d.Name, version):
		return Choice{}, mismatch
	}
	return d.choose(name[len(name.Prefix(depth+2)):])
}

// versionOf also reads the older form %FD%05, which NFD takes and scripts still have.
func versionOf(c ndn.Component) (uint64, bool) {
	const marker = 0xFD
	if c.Type == ndn.Generic && len(c.Value) > 0 && c.Value[0] == marker {
		c = ndn.Component{Type: ndn.Version, Value: c.Value[1:]}
	}
	version, ok := c.Number()
	return version, ok && c.Type == ndn.Version
}

// namedByNDND picks out ndnd's names for the two strategies that it shares with NFD.
func namedByNDND(name string, version uint64) bool {
	return version == 1 && (name == "best-route" || name == "multicast")
}

func (d Definition) choose(parameters ndn.Name) (Choice, error) {
	values, err := d.read(parameters)
	if err == nil {
		_, err = d.New(Env{Rand: rand.New(rand.NewPCG(0, 0)), Parameters: values})
	}
	if err != nil {
		return Choice{}, fmt.Errorf("strategy %s: %w", d.Name, err)
	}
	return Choice{d.Name, string(parameters)}, nil
}

// read returns a value for each parameter. Of two that were given, the later counts.
func (d Definition) read(parameters ndn.Name) (values Parameters, err error) {
	if len(d.Parameters) == 0 && len(parameters) > 0 {
		return nil, errors.New("it takes no parameters")
	}
	given := map[string]string{}
	for _, c := range parameters.Components() {
		name, value, _ := strings.Cut(string(c.Value), "~")
		if name == "" || value == "" {
			return nil, fmt.Errorf("the parameter %q lacks a name or a value", c.Value)
		}
		given[name] = value
	}
	values = Parameters{}
	for _, p := range d.Parameters {
		if values[p.Name], err = p.parse(cmp.Or(given[p.Name], decimal(p.Default))); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// Name returns the name that the strategy is registered by.
func (c Choice) Name() string { return cmp.Or(c.name, "best-route") }

// Definition returns what was registered.
func (c Choice) Definition() Definition { return registry[c.Name()] }

// FullName returns the form that [ChooseByName] reads, with the version.
func (c Choice) FullName() ndn.Name {
	name := namespace.Append(ndn.Generic.Text(c.Name()), ndn.Version.Number(c.Definition().Version))
	return append(name, c.parameters...)
}

// String returns the short form that [Choose] reads, without the parameters that have their default.
func (c Choice) String() string {
	d, text := c.Definition(), c.Name()
	values, _ := d.read(ndn.Name(c.parameters))
	for _, p := range d.Parameters {
		if v := values[p.Name]; v != p.Default {
			text += ":" + p.Name + "=" + decimal(v)
		}
	}
	return text
}

// New builds one instance of the strategy. It fills in env.Parameters.
func (c Choice) New(env Env) Strategy {
	// Choosing has tried both steps.
	d := c.Definition()
	env.Parameters, _ = d.read(ndn.Name(c.parameters))
	s, _ := d.New(env)
	return s
}
