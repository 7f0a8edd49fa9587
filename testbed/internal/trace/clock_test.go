package trace

import (
	"strings"
	"testing"
	"time"
)

func timed(t *testing.T, column, format string, times ...string) (time.Duration, error) {
	t.Helper()
	records, _, err := read(t, column+"\turl\n"+strings.Join(times, "\t/a\n")+"\t/a\n", Options{Times: true, TimeFormat: format})
	if err != nil {
		return 0, err
	}
	return records[len(records)-1].Time, nil
}

func TestDatesAsLogsAndSpreadsheetsWriteThem(t *testing.T) {
	// The first two dates can be read either way round; only the third settles it.
	first := time.Date(2024, 3, 4, 11, 5, 0, 0, time.UTC)
	second, third := first.Add(26*time.Hour), first.Add(14*24*time.Hour+3*time.Hour+7*time.Minute)
	for _, layout := range []string{
		time.RFC3339Nano, time.DateTime, time.RFC1123, time.RFC1123Z, time.ANSIC, "[02/Jan/2006:15:04:05 -0700]", "2006-01-02 15:04:05,000",
		"1/2/2006 3:04:05 PM", "1/2/06 3:04 pm", "02/01/2006 15:04:05", "2/1/06 15:04", "02-01-2006 15:04", "02.01.2006 15:04:05", "2006/01/02 15:04",
		"20060102150405", "200601021504", "20060102T150405Z", "2-Jan-06 15:04", "January 2, 2006 3:04 PM", "2006-01-02 15:04:05-07",
	} {
		got, err := timed(t, "time", "", first.Format(layout), second.Format(layout), third.Format(layout))
		if err != nil || got != third.Sub(first) {
			t.Errorf("%s: got %v, %v", layout, got, err)
		}
	}
}

func TestTheFirstTimeFixesTheUnit(t *testing.T) {
	for _, c := range []struct {
		column, format, first, last string
		want                        time.Duration
	}{
		{"time", "", "1", "2,5", 1500 * time.Millisecond},
		{"time", "", "804,571,201", "804.571.202,5", 1500 * time.Millisecond},
		{"time", "", "1710770700000", "1710770701500", 1500 * time.Millisecond},
		{"time", "", "1710770700000000000", "1710770701500000000", 1500 * time.Millisecond},
		{"timestamps", "", "1710770700000000", "1710770701500000", 1500 * time.Millisecond},
		{"time (ms)", "", "0", "1500", 1500 * time.Millisecond},
		{"time", "us", "99999999999", "100000000001", 2 * time.Microsecond},
		{"time", "days", "45369.5", "45369.75", 6 * time.Hour},
		{"time", "", "2024-03-31T01:00:00+01:00", "2024-03-31T04:00:00+02:00", 2 * time.Hour},
		{"time", "", "01/02/2024 10:00", "01/02/2024 11:00", time.Hour},
		{"time", "day-first", "01/02/2024", "02/02/2024", 24 * time.Hour},
		{"time", "month-first", "01/02/2024", "02/02/2024", 31 * 24 * time.Hour},
	} {
		if got, err := timed(t, c.column, c.format, c.first, c.last); err != nil || got != c.want {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestAmbiguousTimesAreRefused(t *testing.T) {
	for times, want := range map[[2]string]string{
		{"01/02/2024", "02/02/2024"}: `set time_format to "day-first" or "month-first"`,
		{"13/02/2024", "02/14/2024"}: `f:3: "02/14/2024" is not a time, with dates read day-first`,
		{"45369.5868", "45369.5869"}: `set time_format to "s" or "days"`,
		{"1", "1,234"}:               `f:3: "1,234" is not a time in seconds`,
		{"1", "2024-03-18"}:          `f:3: "2024-03-18" is not a time in seconds`,
		{"noon", "1"}:                `f:2: "noon" is not a time`,
	} {
		if _, err := timed(t, "time", "", times[:]...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", times, err, want)
		}
	}
}
