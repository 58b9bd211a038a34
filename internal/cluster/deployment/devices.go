package deployment

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// device is a generic resource of Slurm's, most often a GPU.
type device struct {
	name  string // with its type, as in gpu:a100
	count int
	each  bool // the count is for each task, and not for the component or for each of its nodes
}

var countedDevice = regexp.MustCompile(`^(.*):(\d+)([kKmMgGtT]?)$`)

// devices lists what the component's flags ask for.
func (c component) devices() (all []device) {
	for _, flag := range []string{"--gpus-per-task", "--gpus-per-node", "--gpus", "--gres"} {
		list, given := c.valueOfFlag(flag)
		if !given || list == "none" {
			continue
		}
		hasGPUs := len(all) > 0
		for entry := range strings.SplitSeq(list, ",") {
			if flag != "--gres" {
				entry = "gpu:" + entry
			}
			d := device{name: entry, count: 1, each: flag == "--gpus-per-task"}
			if parts := countedDevice.FindStringSubmatch(entry); parts != nil {
				d.name = parts[1]
				if d.count, _ = strconv.Atoi(parts[2]); parts[3] != "" {
					d.count <<= 10 * (1 + strings.Index("kmgt", strings.ToLower(parts[3])))
				}
			}
			if kind, _, _ := strings.Cut(d.name, ":"); d.count > 0 && (kind != "gpu" || !hasGPUs) {
				all = append(all, d)
			}
		}
	}
	return all
}

// lacksDevices tells whether some worker could wait for ever, for a device that another worker holds.
func (c component) lacksDevices() bool {
	needed := c.tasks[simulator] + min(c.tasks[simulation], 1)
	return slices.ContainsFunc(c.devices(), func(d device) bool { return !d.each && d.count < needed })
}

// deviceFlags give a step its share. Without them, the first step would take all of the job's.
func (c component) deviceFlags(kind task) []string {
	devices, overlaps := c.devices(), kind == simulator && c.lacksDevices()
	if len(devices) == 0 {
		return nil
	} else if kind == light {
		return []string{"--gres=none"}
	}
	shares := make([]string, len(devices))
	for i, d := range devices {
		if !d.each && !overlaps {
			d.count = max(1, d.count/(c.tasks[simulator]+c.tasks[simulation]))
		}
		shares[i] = fmt.Sprintf("%s:%d", d.name, d.count)
	}
	flags := []string{"--gres=" + strings.Join(shares, ",")}
	if overlaps {
		flags = append(flags, "--overlap")
	}
	return flags
}
