package calls

import (
	"errors"

	"github.com/unbraid/unbraid/bindings/unbraid"
)

func describe(c *call) (any, error) {
	c.decode(&struct{}{})
	if m := c.model(c.one("model", true)); c.ready() {
		return m.Info(), nil
	}
	return nil, nil
}

func train(c *call) (any, error) {
	var o unbraid.TrainOptions
	c.decode(&o)
	if recordings := c.recordings("audio"); c.ready() {
		return c.giveModel(unbraid.Train(c.ctx, recordings, o))
	}
	return nil, nil
}

func statistics(c *call) (any, error) {
	var e unbraid.Engine
	c.decode(&e)
	m := c.model(c.one("model", true))
	a, ready := c.recording(files{})
	if !ready {
		return nil, nil
	}
	s, err := m.Statistics(c.ctx, a, e)
	c.give("numerator", s.Numerator, len(s.Numerator))
	c.give("denominator", s.Denominator, len(s.Denominator))
	return map[string]any{"divergence": s.Divergence, "frames": s.Frames}, err
}

func update(c *call) (any, error) {
	var s unbraid.Statistics
	c.decode(&struct{}{})
	m := c.model(c.one("model", true))
	s.Numerator, _ = c.numbers("numerator", 0)
	if s.Denominator, _ = c.numbers("denominator", 0); !c.ready() {
		return nil, nil
	}
	m, err := m.Updated(c.ctx, s)
	return c.giveModel(m, nil, err)
}

// featureSets reads sets in order: a "mean" starts one, and a "variance" and a "covariance" may follow it.
func (c *call) featureSets(settings []unbraid.FeatureSettings) (sets []unbraid.FeatureSet) {
	c.used["mean"], c.used["variance"], c.used["covariance"] = true, true, true
	for _, a := range c.inputs {
		if a.Name == "mean" {
			sets = append(sets, unbraid.FeatureSet{Mean: c.tensor(a), Settings: append(settings, unbraid.FeatureSettings{})[min(len(sets), len(settings))]})
		} else if last := len(sets) - 1; a.Name == "variance" && last >= 0 {
			sets[last].Variance = c.tensor(a)
		} else if a.Name == "covariance" && last >= 0 {
			sets[last].Covariance = c.tensor(a)
		}
	}
	if len(sets) == 0 || len(sets) != len(settings) {
		c.fail(wrongOption{errors.New("give features, and the settings of each")})
	}
	return sets
}

// calibrate takes the references first, and then as many estimates.
func calibrate(c *call) (any, error) {
	var o struct{ Settings []unbraid.FeatureSettings }
	c.decode(&o)
	sets := c.featureSets(o.Settings)
	if !c.ready() {
		return nil, nil
	}
	m, err := unbraid.Calibrate(sets[:len(sets)/2], sets[len(sets)/2:])
	return c.giveModel(m, nil, err)
}

func enrol(c *call) (any, error) {
	var o struct {
		unbraid.EnrolOptions
		Settings []unbraid.FeatureSettings
		Labels   []string
	}
	c.decode(&o)
	sets, examples := c.featureSets(o.Settings), map[string][]unbraid.FeatureSet{}
	if len(sets) != len(o.Labels) {
		c.fail(wrongOption{errors.New("give one label for each utterance")})
	}
	if !c.ready() {
		return nil, nil
	}
	for k, label := range o.Labels {
		examples[label] = append(examples[label], sets[k])
	}
	return c.giveModel(unbraid.Enrol(c.ctx, examples, o.EnrolOptions))
}

func recognise(c *call) (any, error) {
	var o struct {
		unbraid.RecogniseOptions
		Settings unbraid.FeatureSettings
	}
	c.decode(&o)
	m, sets := c.model(c.one("model", true)), c.featureSets([]unbraid.FeatureSettings{o.Settings})
	if !c.ready() {
		return nil, nil
	}
	ranked, err := unbraid.Recognise(c.ctx, m, sets[0], o.RecogniseOptions)
	return map[string]any{"candidates": ranked}, err
}
