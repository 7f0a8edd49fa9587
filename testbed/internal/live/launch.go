package live

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/site"
)

// A launch is what a router will start with. Relative paths in its settings lie
// in a directory of its own, which holds the files.
type launch struct {
	config config.Daemon
	files  map[string][]byte
}

func (b *bench) configure() error {
	for _, node := range b.trial.Graph.Routers() {
		r := b.routers[node]
		r.config, r.files = b.trial.Router(node), map[string][]byte{}
		r.config.Listen.Socket, r.config.Listen.UDP = site.Socket, []string{r.address.String()}
		r.config.Log.Format, r.config.Faces.IdleTimeout = "json", neverIdle
		// The simulator marks nothing, and a mark adds bytes to a link.
		r.config.Faces.CongestionMarking = false
		for prefix, route := range b.trial.Routes(node) {
			r.config.Routes = append(r.config.Routes, config.Route{Prefix: prefix, URI: r.faces[route.Next.Node].uri, Cost: route.Cost})
		}
		if b.trial.FindsRoutes() { // A flood needs faces, and it is routes that make them.
			for _, neighbor := range slices.Sorted(maps.Keys(r.faces)) {
				r.config.Routes = append(r.config.Routes, config.Route{Prefix: ndn.MustParseName("/neighbors"), URI: r.faces[neighbor].uri})
			}
		}
	}
	return nil
}

// neverIdle keeps the faces that neighbours opened, and their counters, through any pause.
const neverIdle = tomlfile.Duration(100 * 365 * 24 * time.Hour)

// encode writes only what differs from the defaults, because a list that is left
// out and an empty one do not always mean the same.
func (l *launch) encode() (site.Launch, error) {
	settings, err := asTable(l.config)
	defaults, defaultsErr := asTable(config.Default())
	if err := errors.Join(err, defaultsErr); err != nil {
		return site.Launch{}, err
	}
	subtract(settings, defaults)
	text, err := toml.Marshal(settings)
	return site.Launch{Config: text, Files: l.files}, err
}

type table = map[string]any

func asTable(cfg config.Daemon) (t table, err error) {
	text, err := toml.Marshal(cfg)
	if err != nil {
		return nil, err
	}
	err = toml.Unmarshal(text, &t)
	return t, err
}

func subtract(settings, defaults table) {
	for key, value := range settings {
		inner, isTable := value.(table)
		if reflect.DeepEqual(value, defaults[key]) {
			delete(settings, key)
		} else if innerDefaults, _ := defaults[key].(table); isTable {
			subtract(inner, innerDefaults)
		}
	}
}
