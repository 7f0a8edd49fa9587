package sweep

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// lineInterval spaces the lines that stand in for the bar in a log.
const lineInterval = 10 * time.Second

// A bar shows the share of a sweep's requests that have ended.
type bar struct {
	out   io.Writer
	drawn *progressbar.ProgressBar // nil unless out is a terminal

	mu              sync.Mutex
	ended, total    int64
	began, lastLine time.Time
}

func newBar(out io.Writer, total int64) *bar {
	b := &bar{out: out, total: total, began: time.Now(), lastLine: time.Now()}
	if file, ok := out.(*os.File); ok && total > 0 && term.IsTerminal(int(file.Fd())) {
		b.drawn = progressbar.NewOptions64(total, progressbar.OptionSetWriter(out), progressbar.OptionSetWidth(40),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	return b
}

// part returns the function to which one trial reports its running count.
func (b *bar) part() func(ended int) {
	reported := 0
	return func(ended int) {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.ended, reported = b.ended+int64(ended-reported), ended
		b.show()
	}
}

// show ignores errors, as no experiment should fail over its progress.
func (b *bar) show() {
	if b.drawn != nil {
		_ = b.drawn.Set64(b.ended)
	} else if time.Since(b.lastLine) >= lineInterval {
		b.lastLine = time.Now()
		fmt.Fprintf(b.out, "%.0f%% after %s\n", 100*float64(b.ended)/float64(b.total), time.Since(b.began).Round(time.Second))
	}
}

func (b *bar) close() {
	if b.drawn != nil {
		_ = b.drawn.Clear()
	}
}
