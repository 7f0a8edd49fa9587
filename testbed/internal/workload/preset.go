package workload

import (
	"strings"
	"time"
)

// The presets are the two scenarios of Anastasiades, Gomes, Gadow and Braun,
// "Persistent Caching in Information-Centric Networking", section IV.A.
const (
	// Classes is the number of popularity classes of a preset.
	Classes = 20
	// RequestInterval is the time between a preset's requests for known files.
	// Every second one is preceded by a request for a new file.
	RequestInterval = 5 * time.Second
)

type preset struct {
	// alpha is that of the Zipf law by which requests choose a class.
	alpha float64
	sizes Sizes
}

func findPreset(name string) (preset, bool) {
	const kB, shape = 1000, 1.8
	switch strings.ToLower(name) {
	case "web":
		return preset{1, Sizes{Distribution: "gamma", Shape: shape, Mean: shape * 1200 * kB, Min: 50 * kB, Max: 50_000 * kB}}, true
	case "youtube":
		return preset{2, Sizes{Distribution: "gamma", Shape: shape, Mean: shape * 5500 * kB, Min: 500 * kB, Max: 100_000 * kB}}, true
	}
	return preset{}, false
}

// growing asks for files from a catalogue that starts empty. A new file joins a
// class by an inverted Zipf law, so most files are unpopular; a request picks a
// class by a Zipf law and then any of its files. File i of class c is object
// i*Classes+c, so a count per class is all there is to remember.
type growing struct {
	draws
	requests, newFiles zipf
	files              [Classes]uint64
	events             int
}

func newGrowing(p preset, d draws) *growing {
	return &growing{draws: d, requests: newZipf(Classes, p.alpha, 0), newFiles: newZipf(Classes, 1, 0)}
}

func (g *growing) next() (Request, error) {
	// A period of two intervals holds a new file, a request, and a later request.
	period, step := g.events/3, g.events%3
	g.events++
	r := Request{Consumer: g.consumer(), Time: time.Duration(2*period+step/2) * RequestInterval, New: step == 0}
	var file uint64
	if r.New {
		r.Class = Classes - 1 - g.newFiles.draw(g.objects)
		file = g.files[r.Class]
		g.files[r.Class]++
	} else {
		r.Class = g.requests.draw(g.objects)
		for g.files[r.Class] == 0 {
			r.Class = g.requests.draw(g.objects)
		}
		file = g.objects.Uint64N(g.files[r.Class])
	}
	r.Object = file*Classes + uint64(r.Class)
	return r, nil
}
