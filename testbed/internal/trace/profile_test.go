package trace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func profileOf(t *testing.T, keys []int) *Profile {
	t.Helper()
	p, err := NewProfile(t.Context(), Options{Path: save(t, strings.ReplaceAll(strings.Trim(fmt.Sprint(keys), "[]"), " ", "\n"))})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func zipfKeys(objects, requests int, alpha float64) []int {
	weights := make([]float64, objects)
	for i := range weights {
		weights[i] = math.Pow(float64(i+1), -alpha)
	}
	law, keys := distuv.NewCategorical(weights, rand.NewPCG(1, 2)), make([]int, requests)
	for i := range keys {
		keys[i] = int(law.Rand())
	}
	return keys
}

func TestTheCurveIsThatOfAnLRUCacheAtEveryCapacity(t *testing.T) {
	keys := zipfKeys(150, 3000, 0.8)
	p := profileOf(t, keys)
	for capacity := range 152 {
		cache, misses := []int{}, 0
		for _, key := range keys {
			if i := slices.Index(cache, key); i >= 0 {
				cache = slices.Delete(cache, i, i+1)
			} else {
				misses++
			}
			cache = slices.Insert(cache, 0, key)[:min(len(cache)+1, capacity)]
		}
		if got, want := p.MissRatio(capacity), float64(misses)/3000; got != want {
			t.Errorf("capacity %d: got %v, want %v", capacity, got, want)
		}
	}
}

func TestTheProfileCountsObjectsAndOneOffs(t *testing.T) {
	if p := profileOf(t, []int{1, 2, 1, 3, 4, 4, 1}); p.Requests != 7 || p.Objects != 4 || p.OneOffs != 2 || p.Fitted != 0 {
		t.Errorf("got %+v", p)
	}
}

func TestTheFitFindsAlphaThoughMostObjectsAreNeverAskedFor(t *testing.T) {
	for _, objects := range []int{200, 200_000} {
		for _, alpha := range []float64{0.7, 1, 1.4} {
			if p := profileOf(t, zipfKeys(objects, 50_000, alpha)); math.Abs(p.Alpha-alpha) > 0.05 {
				t.Errorf("%d objects with alpha %v: got %v", objects, alpha, p.Alpha)
			}
		}
	}
}

func TestTablesOfObjectsHaveALimit(t *testing.T) {
	if CheckObjects(MaxObjects, "x") != nil || !strings.Contains(fmt.Sprint(CheckObjects(MaxObjects+1, "x")), "more than 50000000 objects") {
		t.Error("the limit is not where it is stated")
	}
}
