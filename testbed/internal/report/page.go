package report

import (
	"bytes"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

//go:embed page.html network.svg
var templates embed.FS

// page is what page.html shows.
type page struct {
	*result.Set
	Headline, Conditions, Precision, SeedList string

	Results, SavingsGrid, Levels *grid
	Figures                      []picture
	Network                      network
}

// picture is a figure inside the page. As an image, it can run no script.
type picture struct {
	Name, Caption string
	Source        template.URL
	Wide          bool
}

func newPage(set *result.Set) *page {
	return &page{
		Set: set, Headline: headline(set), Conditions: conditions(set), Precision: precision(set), SeedList: listSeeds(set.Seeds),
		Results: resultsGrid(set, shownMetrics(set)), SavingsGrid: savingsGrid(set), Levels: levelsGrid(set),
		Network: newNetwork(set),
	}
}

func (p *page) addFigure(f figure, svg []byte) {
	source := template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
	at, wide := len(p.Figures), len(f.panels) > 1
	if narrow := slices.IndexFunc(p.Figures, func(other picture) bool { return !other.Wide }); wide && narrow >= 0 {
		at = narrow // the wide ones lead, so that the narrow ones pair up
	}
	p.Figures = slices.Insert(p.Figures, at, picture{Name: f.name, Caption: f.caption, Source: source, Wide: wide})
}

func (p *page) write(w io.Writer) error { return render(w, "page.html", p) }

func (p *page) writeMap(w io.Writer) error { return render(w, "network.svg", p) }

func render(w io.Writer, name string, p *page) error {
	parsed, err := template.ParseFS(templates, "*")
	if err != nil {
		return err
	}
	var out bytes.Buffer
	if err := parsed.ExecuteTemplate(&out, name, p); err != nil {
		return err
	}
	_, err = w.Write(validXML(out.Bytes()))
	return err
}

// listSeeds writes a run of consecutive seeds as a range.
func listSeeds(seeds []uint64) string {
	var parts []string
	for start, end := 0, 0; start < len(seeds); start = end + 1 {
		for end = start; end+1 < len(seeds) && seeds[end+1] == seeds[end]+1; {
			end++
		}
		part := strconv.FormatUint(seeds[start], 10)
		if end > start {
			part += " to " + strconv.FormatUint(seeds[end], 10)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}
