package cli

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
)

func TestALogThatNobodyReadsCostsOneWaitAndCountsItsLosses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		log, start := newLogger(writer, config.Log{Level: "info", Format: "json"}), time.Now()
		for range 100 {
			log.Info().Msg("early")
		}
		if waited := time.Since(start); waited != logPatience {
			t.Errorf("100 lines waited for %v", waited)
		}
		read := make(chan []byte)
		go func() {
			text, _ := io.ReadAll(reader)
			read <- text
		}()
		synctest.Wait()
		log.Info().Msg("late")
		_ = writer.Close()
		lines := strings.Fields(strings.ReplaceAll(string(<-read), " ", "_"))
		if len(lines) != 3 || !strings.Contains(lines[0], "early") || !strings.Contains(lines[1], `"lines":99`) || !strings.Contains(lines[2], "late") {
			t.Errorf("the log has %q", lines)
		}
	})
}
