// Package report presents the results of an experiment: as a table for a
// terminal, as JSON and CSV, and as plots and a self-contained HTML page.
// Everything it writes depends on the results alone, byte for byte.
package report

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// Page is the name of the HTML report among the files that [Write] makes.
const Page = "report.html"

// Write fills the existing directory dir: results.json, a CSV file for each kind
// of figure, every plot as SVG and PDF, topology.svg, and [Page]. The numbers
// come first, so that they survive a failure in drawing.
func Write(dir string, set *result.Set) error {
	if err := save(dir, "results.json", func(w io.Writer) error { return JSON(w, set) }); err != nil {
		return err
	}
	for _, s := range sheets(set) {
		if err := save(dir, s.name, s.write); err != nil {
			return err
		}
	}
	p := newPage(set)
	for _, f := range figures(set) {
		svg, err := f.save(dir)
		if err != nil {
			return err
		}
		p.addFigure(f, svg)
	}
	if err := save(dir, "topology.svg", p.writeMap); err != nil {
		return err
	}
	return save(dir, Page, p.write)
}

func save(dir, name string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return os.WriteFile(filepath.Join(dir, name), content.Bytes(), 0o666)
}

// save writes the figure as SVG and PDF, and returns the first.
func (f figure) save(dir string) (svg []byte, err error) {
	if svg, err = f.svg(); err != nil {
		return nil, fmt.Errorf("%s: %w", f.name, err)
	}
	if err := os.WriteFile(filepath.Join(dir, f.name+".svg"), svg, 0o666); err != nil {
		return nil, err
	}
	return svg, save(dir, f.name+".pdf", f.writePDF)
}
