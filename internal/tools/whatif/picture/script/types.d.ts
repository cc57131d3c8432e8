// What the page is given, and what it makes of that. The Go types of the same names write the JSON.

/** A moment at which packets are followed. A policy's way counts as one more. */
type Stage = "now" | "planned" | "repair" | "converged" | "policy";

interface Point {
  x: number;
  y: number;
}

/** A box is given by its centre. */
interface Box extends Point {
  width: number;
  height: number;
}

/** A network as it is drawn. Routers, LANs, lines and areas go by their indexes in it. */
interface Chart {
  title: string;
  about: string;
  date: string;
  /** What has happened before each of the single failures. */
  after: string[];
  /** The first so many nodes are routers, and the rest are LANs. */
  routers: number;
  nodes: ChartNode[];
  lines: ChartLine[];
  areas: string[];
  failures: ChartFailure[];
  /** The failure that the page opens on. */
  first?: string;
  loads?: StageLoads[];
  notes: string[];
  algorithm: number;

  // The rest is only on a live map.
  version?: string;
  algorithms?: number[];
  policies?: Policy[];
  lost?: LostLine[];
}

interface ChartNode extends Point {
  name: string;
  label: string;
  areas: number[];
  id?: string;
  address?: string;
  srgb?: string;
  border?: boolean;
  drained?: boolean;
  down?: boolean;
}

/** A wire, or the attachment of router a to LAN b. */
interface ChartLine {
  index: number;
  a: number;
  b: number;
  link: number;
  name: string;
  bend?: number;
  /** The interface at a and, on a wire, the one at b. */
  ends: ChartEnd[];
  areas: number[];
  srlgs?: number[];
  proposed?: boolean;
  dead?: boolean;
}

interface ChartEnd {
  metric: string;
  /** The metric of today, if the plan changes it. */
  was?: string;
  bandwidth?: number;
}

/** A line that the live map has had, and has no longer. */
interface LostLine {
  a: number;
  b: number;
  bend: number;
  since: string;
}

interface ChartFailure {
  failure: string;
  /** The name with a wire's ends the other way round. */
  alias?: string;
  /** Set for what the command's flags describe. */
  scenario?: boolean;
  /** Set if that has both changes and failures. */
  planned?: boolean;
  lines: number[];
  down?: number[];
}

interface Policy {
  id: string;
  name: string;
  headend: string;
  /** A router's name, or else an address. */
  endpoint: string;
  color: number;
  state: string;
  reason?: string;
  segments: string[];
}

/** Line n has the directions 2n, from a to b, and 2n+1. */
interface StageLoads {
  stage: Stage;
  changes: [direction: number, rate: number][];
}

interface Peak {
  from: string;
  to: string;
  bandwidth: number;
  load: number;
}

interface Score {
  failure: string;
  unreachable: number;
  dropped: number;
  rerouted: number;
  micro_loops: number;
  isolated?: string[];
  repair_peak?: Peak;
  converged_peak?: Peak;
}

interface Ranking {
  pairs: number;
  failures: Score[];
}

interface MicroLoop {
  routers: string[];
  destinations: string[];
}

interface Outcome extends Score {
  cycles?: MicroLoop[];
  /** A source and a destination whose traffic is affected. */
  example?: [string, string];
  loads?: StageLoads[];
}

interface Hop {
  number: number;
  from: number;
  to: number;
  link: number;
  carried: string;
  repair: string;
}

interface Journey {
  stage: Stage;
  hops: Hop[];
  endings: string[];
}

/** For each state: the index of a remark, and then a link and a state for each next hop. */
type Moves = Record<number, number[] | undefined>;

/** See StateGraph in package whatif. */
interface StateGraph {
  routers: number[] | null;
  carried: string[] | null;
  remarks: string[];
  moves: Moves;
  now?: Moves;
  cases: Record<number, Partial<Record<Stage, Moves>> | undefined>;
}

/** What a page that is a file holds. Outcomes and graphs are JSON in gzip in base64. */
interface PageData {
  chart: Chart;
  ranking: Ranking;
  outcomes: string[];
  graphs: string[];
}

/** Where the answers come from: the file itself, or a server. */
interface Source {
  /** Returns the same object for as long as the network stays the same. */
  chart(algorithm: string | null): Promise<Chart>;
  journeys(chart: Chart, from: number, to: number, failure?: ChartFailure): Promise<Journey[]>;
  outcome(chart: Chart, failure: ChartFailure): Promise<Outcome>;
  ranking(chart: Chart): Promise<Ranking>;
  /** Reports whether the ranking is worth having without being asked for. */
  ranksQuickly(chart: Chart): boolean;
  policy?(chart: Chart, policy: Policy): Promise<Journey>;
}

/** A chart, with what is needed to find things in it. */
interface Network extends Chart {
  chart: Chart;
  linesOfLink: Map<number, ChartLine[]>;
  linesAt: ChartLine[][];
  nodeNamed: Map<string, number>;
  failureNamed: Map<string, ChartFailure>;
}

/** A hop's way along one line. */
interface Leg {
  line: ChartLine;
  from: number;
  to: number;
}

/** The rate in each direction at one stage. */
interface Rates {
  stage: Stage;
  rates: number[];
}

/** A question and its answer. */
interface Scene {
  network: Network;
  from?: number;
  to?: number;
  failure?: ChartFailure;
  policy?: Policy;
  outcome?: Outcome;
  journeys: Journey[];
  loads: Rates[];
}

/** How the user likes the map. None of it is in the address. */
interface Look {
  hidden: Set<Stage>;
  inspected?: number;
  /** The loads that are written on the lines in place of the metrics. */
  loads?: Rates;
}

/** Part of an address, by name. */
type Choice = Partial<Record<"from" | "to" | "fail" | "algorithm" | "policy", string>>;

interface Curve {
  /** The SVG path. */
  d: string;
  length: number;
  /** Returns the point at some part of the way, moved aside by some pixels. */
  at(part: number, aside?: number): Point;
  /** Returns the direction there, in degrees. */
  angle(part: number): number;
}
