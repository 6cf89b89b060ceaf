package scenario

import (
	"fmt"
	"time"

	"rdrn/internal/base/geo"
	"rdrn/internal/base/terrain"
	"rdrn/internal/config"
	"rdrn/internal/config/track"
)

// maxHills bounds the work of each profile.
const maxHills = 100

// World says what the nodes are judged in. The zero World is the ideal one.
type World struct {
	Physical bool
	// The remaining fields apply only to the physical world.
	FrequencyMHz float64
	ShadowingDB  float64
	// Terrain is nil if the scenario has none.
	Terrain *Terrain
}

// Terrain describes the ground.
type Terrain struct {
	// dir is a folder of tiles, and sea names those that are open sea.
	dir    string
	sea    []string
	plainM float64
	hills  []terrain.Hill
}

// Open returns the ground, for the use of one goroutine.
func (t *Terrain) Open() (*terrain.Landscape, error) {
	land := &terrain.Landscape{PlainM: t.plainM, Hills: t.hills}
	if t.dir == "" {
		return land, nil
	}
	tiles, err := terrain.Open(t.dir, t.sea)
	if err != nil {
		return nil, err
	}
	tiles.SeaSetting = "terrain.sea"
	land.Tiles = tiles
	return land, nil
}

// Receiver describes a node's GPS receiver in the physical world.
type Receiver struct {
	GPSErrorM  float64       `toml:"gps_error_m"`
	GPSRateHz  float64       `toml:"gps_rate_hz"`
	GPSLatency time.Duration `toml:"gps_latency"`
}

func (r Receiver) check(c *config.Checker, table string) {
	config.Within(c, table+".gps_error_m", r.GPSErrorM, 0, 100)
	config.Within(c, table+".gps_rate_hz", r.GPSRateHz, 0.2, 25)
	config.Within(c, table+".gps_latency", r.GPSLatency, 0, time.Second)
}

// Period returns the time between fixes, in the whole milliseconds that NMEA can give.
func (r Receiver) Period() time.Duration {
	return time.Duration(float64(time.Second) / r.GPSRateHz).Round(time.Millisecond)
}

type worldTable struct {
	Model       string  `toml:"model"`
	ShadowingDB float64 `toml:"shadowing_db"`
	Receiver
}

func defaultWorldTable() worldTable {
	return worldTable{Model: "ideal", Receiver: Receiver{GPSErrorM: 2, GPSRateHz: 1, GPSLatency: 100 * time.Millisecond}}
}

type terrainTable struct {
	Dir    string      `toml:"dir"`
	Sea    []string    `toml:"sea"`
	Known  bool        `toml:"known"`
	PlainM float64     `toml:"plain_m"`
	Hills  []hillTable `toml:"hill"`
}

type hillTable struct {
	Position config.Position  `toml:"position"`
	To       *config.Position `toml:"to"`
	HeightM  float64          `toml:"height_m"`
	RadiusM  float64          `toml:"radius_m"`
}

// checkWorld checks the keys that describe the world.
func (f *file) checkWorld(c *config.Checker) World {
	c.OneOf("world.model", &f.World.Model, "ideal", "physical")
	config.Within(c, "world.shadowing_db", f.World.ShadowingDB, 0, 20)
	config.Within(c, "beam.frequency_mhz", f.Beam.FrequencyMHz, minFrequencyMHz, maxFrequencyMHz)
	f.World.check(c, "world")
	w := World{Physical: f.World.Model == "physical", FrequencyMHz: f.Beam.FrequencyMHz, ShadowingDB: f.World.ShadowingDB}
	if f.Terrain.describesGround(c) {
		w.Terrain = f.Terrain.check(c)
	} else if c.Has("terrain") {
		c.Fail("terrain", `add dir = "terrain" for a folder of SRTM tiles, or a [[terrain.hill]]`, "describes no ground")
	}
	if !w.Physical {
		return World{}
	}
	return w
}

func (t terrainTable) describesGround(c *config.Checker) bool {
	return t.Dir != "" || len(t.Hills) > 0 || c.Has("terrain.plain_m")
}

func (t terrainTable) check(c *config.Checker) *Terrain {
	checked := &Terrain{dir: c.Path(t.Dir), sea: t.Sea, plainM: t.PlainM}
	config.Within(c, "terrain.plain_m", t.PlainM, track.MinAltM, 9000)
	if t.Dir != "" && c.Has("terrain.plain_m") {
		c.Fail("terrain.plain_m", "remove it, or else terrain.dir", "the tiles already give the height of the ground")
	}
	if t.Dir == "" && len(t.Sea) > 0 {
		c.Fail("terrain.sea", "remove it, or add terrain.dir", "applies only to tiles")
	}
	if len(t.Hills) > maxHills {
		c.Fail("terrain.hill", fmt.Sprintf("use at most %d, or tiles", maxHills), "%d hills are too many", len(t.Hills))
		return checked
	}
	for i, h := range t.Hills {
		checked.hills = append(checked.hills, h.check(c, fmt.Sprint("terrain.hill.", i)))
	}
	return checked
}

func (h hillTable) check(c *config.Checker, table string) terrain.Hill {
	const maxSizeM = 200e3 // A hill is drawn on a flat map, which is true over no more than this.
	hill := terrain.Hill{From: c.Point(table+".position", h.Position), HeightM: h.HeightM, RadiusM: h.RadiusM}
	hill.To = hill.From
	if h.To != nil {
		hill.To = c.Point(table+".to", *h.To)
	}
	if lengthM := geo.Distance(hill.From, hill.To); lengthM > maxSizeM && c.Err() == nil {
		c.Fail(table+".to", fmt.Sprintf("keep it within %.0f km of position", maxSizeM/1000), "the ridge is %.0f km long", lengthM/1000)
	}
	require := func(key string, value, least, most float64) {
		if c.Has(table + "." + key) {
			config.Within(c, table+"."+key, value, least, most)
		} else {
			c.Fail(table+"."+key, "give each hill a position, height_m and radius_m", "is missing")
		}
	}
	require("height_m", h.HeightM, 1, 9000)
	require("radius_m", h.RadiusM, terrain.MinHillRadiusM, maxSizeM)
	return hill
}

// checkGround looks for the ground under every node along its path, so that
// a missing tile is reported before the run and not in the middle of it.
// It returns the ground, or nil if there is no terrain or it has a fault.
func (s *Scenario) checkGround(c *config.Checker) *terrain.Landscape {
	const steps = 200
	if s.World.Terrain == nil {
		return nil
	}
	land, err := s.World.Terrain.Open()
	if err != nil {
		c.Add(err)
		return nil
	}
	for _, n := range s.Nodes {
		for _, p := range s.PlacesOf(n, steps) {
			if _, err := land.HeightM(p); err != nil {
				c.Add(err)
				return nil
			}
		}
	}
	return land
}
