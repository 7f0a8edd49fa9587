package journal

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/scenario"
)

func endedAt(at time.Duration) *result.Outcome {
	return &result.Outcome{Ended: at, Counts: result.Counts{Requests: 1, Data: 1}}
}

func TestALongSeriesKeepsFewPeriodsAndEveryRequest(t *testing.T) {
	s := series{interval: scenario.Interval{Time: time.Second}, sheet: newSheet(discard{}, nil, nil)}
	for i := range 6401 {
		if err := s.record(endedAt(time.Duration(i) * time.Second)); err != nil {
			t.Fatal(err)
		}
	}
	if len(s.course.Periods) != 200 {
		t.Fatalf("%d periods", len(s.course.Periods))
	}
	for i, p := range s.course.Periods {
		if start := time.Duration(32*i) * time.Second; p.Start != start || p.End != start+32*time.Second || p.Requests != 32 {
			t.Fatalf("period %d is %+v", i, p)
		}
	}
}

func TestAGapOfYearsIsRefusedAtOnce(t *testing.T) {
	s := series{interval: scenario.Interval{Time: time.Millisecond}, sheet: newSheet(discard{}, nil, nil)}
	if err := s.record(endedAt(50_000 * time.Hour)); err == nil || !strings.Contains(err.Error(), "longer interval") {
		t.Errorf("got %v", err)
	}
}

type fullDisk struct{ discard }

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestAFullDiskIsReportedOnce(t *testing.T) {
	for _, requests := range []int{1, 1000} {
		s := series{interval: scenario.Interval{Requests: 1}, sheet: newSheet(fullDisk{}, nil, nil)}
		var err error
		for i := 0; i < requests && err == nil; i++ {
			err = s.record(endedAt(0))
		}
		if closeErr := s.close(); errors.Is(err, syscall.ENOSPC) == errors.Is(closeErr, syscall.ENOSPC) {
			t.Errorf("%d requests: got %v, and on closing %v", requests, err, closeErr)
		}
	}
}

func TestAJoinThatFailsLosesNoLineAndLeavesNoHalfFile(t *testing.T) {
	dir := t.TempDir()
	whole, first, second := filepath.Join(dir, "whole"), filepath.Join(dir, "first"), filepath.Join(dir, "second")
	if err := errors.Join(os.WriteFile(first, []byte("h\n1\n"), 0o666), os.WriteFile(second, []byte("h\n2\n"), 0o666)); err != nil {
		t.Fatal(err)
	}
	unreadable := t.TempDir()
	err := join(whole, []string{first, second, unreadable}, len("h\n"))
	kept, _ := os.ReadFile(first)
	if left, _ := os.ReadDir(dir); err == nil || string(kept) != "h\n1\n2\n" || len(left) != 1 {
		t.Errorf("got %v, with %q among %v", err, kept, left)
	}
}
