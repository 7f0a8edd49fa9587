package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
	"github.com/ndnd-cached/ndnd-cached/testbed/internal/workload"
)

// Persistence holds the keys of the disk tier. docs/disk-experiments.md is their manual.
type Persistence struct {
	Disk Disk `toml:"disk,omitempty"`
}

// Disk is the table [disk]. It gives every router that may cache a disk, if it has a size.
type Disk struct {
	Size          List[string]  `toml:"size,omitempty"`
	DeletionRatio List[float64] `toml:"deletion_ratio,omitempty"`
	Policy        List[string]  `toml:"policy,omitempty"`
	TouchEvery    int           `toml:"touch_every,omitempty"`
	// Fill makes the warm-up last until a preset's files exceed the size.
	Fill bool `toml:"fill,omitempty"`
	// WholeObjects lets one simulated packet stand for all of an object.
	WholeObjects bool `toml:"whole_objects,omitempty"`
}

const (
	sizeLabel  = "disk_size"
	ratioLabel = "deletion_ratio"
	// diskPolicyLabel is there only if the key is set.
	diskPolicyLabel = "disk_policy"
	// maxFillSize keeps a warm-up to some millions of requests.
	maxFillSize tomlfile.Size = 10e12
)

func (p *Persistence) flags() []Flag {
	return []Flag{
		{"disk-size", "give each cache a disk tier, of sizes `A,B`", "disk.size", textual(&p.Disk.Size)},
		{"deletion-ratio", "shares `A,B` that a full disk frees (default 0.25)", "disk.deletion_ratio", textual(&p.Disk.DeletionRatio)},
		{"disk-policy", "what decides what disks write and keep: `A,B` of queue (the default) and adaptive", "disk.policy", textual(&p.Disk.Policy)},
	}
}

// variants returns the labels of each setting that the sweep is to try.
func (p *Persistence) variants() (all [][]result.Label) {
	for _, size := range p.Disk.Size {
		for _, ratio := range p.Disk.DeletionRatio {
			labels := []result.Label{{Name: sizeLabel, Value: size}, {Name: ratioLabel, Value: fmt.Sprint(ratio)}}
			if len(p.Disk.Policy) == 0 {
				all = append(all, labels)
			}
			for _, policy := range p.Disk.Policy {
				all = append(all, append(slices.Clip(labels), result.Label{Name: diskPolicyLabel, Value: policy}))
			}
		}
	}
	return all
}

func (e *Experiment) planPersistence() error {
	d := &e.Disk
	switch {
	case len(d.Size) == 0:
		for _, key := range []string{"disk.deletion_ratio", "disk.policy", "disk"} {
			if e.origin.has(key) {
				return tomlfile.KeyErrorf(key, "this needs a disk size")
			}
		}
		return nil
	case d.Fill && e.Workload.Preset == "":
		return tomlfile.KeyErrorf("disk.fill", "this needs a workload preset; for others, set warmup")
	case d.Fill && e.Warmup > 0:
		return tomlfile.KeyErrorf("warmup", "disk.fill decides the warm-up; set only one of them")
	case d.WholeObjects && !e.Workload.Segmented():
		return tomlfile.KeyErrorf("disk.whole_objects", "this needs a workload whose objects have sizes")
	case len(d.DeletionRatio) == 0:
		d.DeletionRatio = List[float64]{config.Default().Disk.DeletionRatio}
	}
	for i, text := range d.Size {
		var size tomlfile.Size
		if err := size.Set(text); err != nil {
			return &tomlfile.KeyError{Key: "disk.size", Err: err}
		}
		if d.Size[i] = size.String(); d.Fill && size > maxFillSize {
			return tomlfile.KeyErrorf("disk.size", "%v is too much to fill; the limit is %v", size, maxFillSize)
		}
	}
	d.Size, d.DeletionRatio, d.Policy = d.Size.distinct(), d.DeletionRatio.distinct(), d.Policy.distinct()
	for _, labels := range e.Persistence.variants() {
		cfg := config.Default()
		cfg.Disk = e.diskOf(result.Combination{Labels: labels})
		if fault, failed := errors.AsType[*config.KeyError](cfg.Check()); failed {
			return &tomlfile.KeyError{Key: fault.Key, Err: fault.Err}
		}
	}
	return nil
}

// diskOf reads back the labels that variants made of checked values.
func (e *Experiment) diskOf(c result.Combination) config.Disk {
	d := config.Default().Disk
	_ = d.Size.Set(c.Label(sizeLabel))
	d.DeletionRatio, _ = strconv.ParseFloat(c.Label(ratioLabel), 64)
	d.Policy = cmp.Or(c.Label(diskPolicyLabel), d.Policy)
	d.TouchEvery = e.Disk.TouchEvery
	return d
}

// Disks yields the routers that have a disk, with its settings but for the directory.
func (t Trial) Disks() iter.Seq2[int, config.Disk] {
	return func(yield func(int, config.Disk) bool) {
		for _, node := range t.Graph.Routers() {
			if len(t.Disk.Size) > 0 && t.Graph.Nodes[node].Weight > 0 && !yield(node, t.diskOf(t.Combination())) {
				return
			}
		}
	}
}

// filled returns the trial with the warm-up that disk.fill asks for, which for a
// lone cache ends with its first deletion.
func (t Trial) filled() Trial {
	if !t.Disk.Fill {
		return t
	}
	stream, err := t.Open()
	if err != nil {
		return t // The runner opens it again, and reports that.
	}
	defer stream.Close()
	own := *t.Experiment
	for room := int64(t.diskOf(t.Combination()).Size); room >= 0 && err == nil; own.Warmup++ {
		var r workload.Request
		if r, err = stream.Next(); r.New {
			room -= r.Size
		}
	}
	t.Experiment = &own
	return t
}
