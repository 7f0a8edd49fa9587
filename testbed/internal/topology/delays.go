package topology

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// fillDelays gives a link without a delay that of fibre between its ends, or,
// if one of them has no location, the median of the others.
func (a assembly) fillDelays(path string) error {
	var known []time.Duration
	derived := 0
	for i := range a.Links {
		link := &a.Links[i]
		if link.Delay == unknownDelay {
			km, located, err := greatCircle(a.listed[link.A], a.listed[link.B], path)
			if err != nil {
				return err
			} else if !located {
				continue
			}
			link.Delay, derived = fibreDelay(km), derived+1
		}
		known = append(known, link.Delay)
	}
	if derived > 0 {
		a.notef("The delays of %s follow from coordinates, at 200 km a millisecond.", count(derived, "link"))
	}
	median := defaultDelay
	if slices.Sort(known); len(known) > 0 {
		median = known[len(known)/2]
	}
	if missing := len(a.Links) - len(known); missing > 0 && a.given.Delay == nil {
		a.notef("Assuming %v for %s with neither a delay nor coordinates.", median, count(missing, "link"))
	}
	for i, link := range a.Links {
		if link.Delay == unknownDelay {
			a.Links[i].Delay = median
		}
	}
	return nil
}

// greatCircle returns the whole kilometres between two nodes, if both have coordinates.
func greatCircle(from, to item, path string) (km float64, located bool, err error) {
	const earthRadiusKM, radian = 6371, math.Pi / 180
	var north, east [2]float64
	for i, node := range []item{from, to} {
		latitude, longitude := node.get("latitude", "lat"), node.get("longitude", "lon", "lng")
		if latitude == "" || longitude == "" {
			return 0, false, nil
		}
		n, errNorth := strconv.ParseFloat(latitude, 64)
		e, errEast := strconv.ParseFloat(longitude, 64)
		if onEarth := math.Abs(n) <= 90 && math.Abs(e) <= 360; errNorth != nil || errEast != nil || !onEarth {
			return 0, false, textfile.ErrorAt(path, node.line,
				fmt.Errorf("want a latitude and a longitude in degrees such as 52.37 and 4.89, not %q and %q", latitude, longitude))
		}
		north[i], east[i] = n*radian, e*radian
	}
	cosine := math.Sin(north[0])*math.Sin(north[1]) + math.Cos(north[0])*math.Cos(north[1])*math.Cos(east[0]-east[1])
	return math.Round(earthRadiusKM * math.Acos(max(-1, min(cosine, 1)))), true, nil
}

// fibreDelay is the time light takes in fibre, and at least 0.1 ms, for nodes of
// one city share their coordinates.
func fibreDelay(km float64) time.Duration {
	const perKM = 5 * time.Microsecond
	return max(time.Duration(math.Round(min(km, 1e12)*float64(perKM))), 100*time.Microsecond)
}
