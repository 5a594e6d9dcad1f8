package kernels

// These kernels match each frequency's clusters with the sources. An order is a buffer [J F] whose entry (j, f) is the
// number of the cluster that is source j at frequency f. It must hold a permutation at each frequency.

// Standardise takes each row's mean away, and then divides the row by √(its energy + Floor).
type Standardise struct {
	In    *Buffer // [… N]
	Floor float64
	Out   *Buffer // [… N], written
}

func (k Standardise) signature() signature {
	return signature{
		operands: []Operand{in("In", k.In, "*N"), out("Out", k.Out, "*N")},
		check:    func(Sizes) error { return positive(k.Floor) },
		flops:    func(s Sizes) int { return 6 * s.of("*N") },
	}
}

// WindowSums adds up each source's rows, in G windows that lie Step frequencies apart. Window g has the frequencies
// from g·Step − Reach to (g + 1)·Step + Reach − 1, as far as they exist. With a Step of one and no Reach, it only puts
// the rows in order.
type WindowSums struct {
	In          *Buffer // by cluster, [J F N]
	Order       *Buffer // [J F]; nil if the clusters are the sources
	Step, Reach int
	Out         *Buffer // [J G N], written; G is F/Step, rounded up
}

func (k WindowSums) signature() signature {
	return signature{
		operands: []Operand{in("In", k.In, "JFN"), in("Order", k.Order, "JF").orNil(), out("Out", k.Out, "JGN")},
		check: func(s Sizes) error {
			return require(k.Reach >= 0 && windowsFit(s, k.Step), "its windows do not fit the frequencies")
		},
		flops: func(s Sizes) int { return s.of("JGN") * min(k.Step+2*k.Reach, s['F']) },
	}
}

func windowsFit(s Sizes, step int) bool { return step >= 1 && s['G'] == (s['F']+step-1)/step }

// ClusterScores says how well each cluster suits each source. The score is the inner product of the cluster's row with
// the source's sum over the window ⌊f/Step⌋, less the row that this frequency has in that sum.
type ClusterScores struct {
	Rows   *Buffer // by cluster, [J F N]
	Order  *Buffer // [J F]
	Sums   *Buffer // [J G N]
	Step   int
	Scores *Buffer // source × place in the order, [J J F], written
}

func (k ClusterScores) signature() signature {
	return signature{
		operands: []Operand{
			in("Rows", k.Rows, "JFN"), in("Order", k.Order, "JF"), in("Sums", k.Sums, "JGN"), out("Scores", k.Scores, "JJF"),
		},
		split: 'F',
		check: func(s Sizes) error { return require(windowsFit(s, k.Step), "its windows do not fit the frequencies") },
		flops: func(s Sizes) int { return s.of("JFN") * (2*s['J'] + 1) },
	}
}

// ImproveOrder goes J − 1 times through the pairs of sources, (1, 0), (2, 0), (2, 1) and so on. At each frequency it
// exchanges a pair's clusters if that raises the sum of their scores.
type ImproveOrder struct {
	Scores *Buffer // source × place in the order, [J J F]
	Order  *Buffer // [J F], updated
}

func (k ImproveOrder) signature() signature {
	return signature{
		operands: []Operand{in("Scores", k.Scores, "JJF"), inOut("Order", k.Order, "JF")},
		split:    'F',
		flops:    func(s Sizes) int { return s.of("JJJF") * (s['J'] + 3) },
	}
}
