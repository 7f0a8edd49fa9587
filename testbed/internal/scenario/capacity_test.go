package scenario

import (
	"slices"
	"strings"
	"testing"
)

func TestCapacitiesInSharesAndBytesBecomePackets(t *testing.T) {
	const sized = "contents = 100\n[workload]\nsegment = 1000\nsizes = { mean = 2500 }"
	for _, c := range []struct {
		file  string
		given flags
		want  List[int]
		note  string
	}{
		{"", flags{"contents": "2000", "capacity": "1%, 0.5 %,20,7"}, List[int]{20, 10, 7}, "The capacity 1% is 20 packets, of 2000 objects."},
		{"capacity = [3, '10%', '1KiB']", nil, List[int]{3, 10, 4}, "1KiB is 4 packets, at 256 bytes each"},
		{"", flags{"payload": "1000", "capacity": "1GB"}, List[int]{1_000_000}, "at 1000 bytes each"},
		{"capacity = '67%'\n[workload]\ntrace = 'trace.txt'", nil, List[int]{2}, "of 3 objects"},
		{sized, flags{"capacity": "10%"}, List[int]{30}, "of 100 objects in 300 packets"},
		{sized, flags{"capacity": "25.1kB"}, List[int]{30}, "at 833.3 bytes each"},
		{"", flags{"capacity": "1,500"}, List[int]{1, 500}, "--capacity 1,500 is a sweep of 1 and 500"},
		{"", flags{"capacity": "0,8", "alpha": "1,2"}, List[int]{0, 8}, "--alpha 1,2 is a sweep of 1 and 2"},
		{"", flags{"capacity": "10,100,1000", "alpha": "0,0.8", "bandwidth": "5000000"}, List[int]{10, 100, 1000}, "is taken for 5Mbps"},
	} {
		if e := mustLoad(t, c.file, c.given); !slices.Equal(e.Capacity, c.want) || !strings.Contains(strings.Join(e.Notes, " "), c.note) {
			t.Errorf("%q %v: got %v with %q, want %v with %q", c.file, c.given, e.Capacity, e.Notes, c.want, c.note)
		}
	}
}

func TestSlipsInNumbersAreRefused(t *testing.T) {
	for given, want := range map[[2]string]string{
		{"capacity", "10,000"}:      "without a thousands separator: 10000",
		{"capacity", "5,1,000,000"}: "without a thousands separator: 1000000",
		{"capacity", "1,024MB"}:     "without a thousands separator: 1024",
		{"capacity", "10.000"}:      `"10.000" may be 10 or 10000`,
		{"requests", "5.000"}:       `"5.000" may be 5 or 5000`,
		{"capacity", "0,5%"}:        "with a decimal point: 0.5",
		{"capacity", "0.1%"}:        "0.1% is less than one packet, of 100 objects",
		{"capacity", "101%"}:        "want a share from 0% to 100%",
		{"capacity", "0.01"}:        "a share such as 1%",
		{"capacity", "10k"}:         "bytes such as 1GB",
		{"alpha", "0,8"}:            "with a decimal point: 0.8",
		{"alpha", "0.6,0,75"}:       "with a decimal point: 0.75",
		{"alpha", "1,05"}:           "with a decimal point: 1.05",
		{"disk-size", "0,5GB"}:      "with a decimal point: 0.5",
		{"bandwidth", "10"}:         "10 has no unit",
	} {
		if _, err := load(t, "", flags{given[0]: given[1]}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("--%s %s: got %v, want %s", given[0], given[1], err, want)
		}
	}
	if _, err := load(t, "capacity = '1%'\n[workload]\npreset = 'web'", nil); err == nil || !strings.Contains(err.Error(), "grows without end") {
		t.Errorf("got %v", err)
	}
}
