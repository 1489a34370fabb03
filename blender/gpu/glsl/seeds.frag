/* One seed for each cell of each level: `kernels/seeds/grid.py`, `repaint.py` and `sphere/lookup.py`. */

uint fold(uint key, int value)
{
  uint state = key * HASH_KEY_WEIGHT + uint(value) * HASH_VALUE_WEIGHT + HASH_OFFSET;
  state = (state ^ (state >> 16u)) * HASH_FIRST_MIXER;
  state = (state ^ (state >> 13u)) * HASH_SECOND_MIXER;
  return state ^ (state >> 16u);
}

float draw(uint key, int number)
{
  return float(fold(key, number)) / 4294967296.0;
}

uint repainted(uint key)
{
  float now = clock.x, period = clock.y, phase = draw(key, REPAINT_PHASE_DRAW);
  float count = floor(now + phase);
  if (period > 0.0) {
    float share = draw(key, REPAINT_SHARE_DRAW);
    float changes = period >= 2.0 ? floor(period + share) : (2.0 * share < period ? 2.0 : 1.0);
    count = float(int(now / period * changes + phase) % int(changes));
  }
  return now != 0.0 && count != 0.0 ? fold(key, int(count) + REPAINT_FIRST_COUNT) : key;
}

bool is_flat_at(ivec2 p, int region, vec2 n, float reach, float most)
{
  int straight = 0;
  for (int i = 0; i < 9; i++) {
    ivec2 direction = ivec2(i % 3 - 1, i / 3 - 1);
    ivec2 other = p + direction * int(((i & 1) == 1 ? reach : LOOKUP_DIAGONAL * reach) + 0.5);
    if (i != 4 && region_at(other) == region) {
      vec2 turn = unpack_xy(xy_at(other)) - n;
      straight += dot(turn, turn) < most * most ? 1 : 0;
    }
  }
  return straight > 1;
}

vec4 base_near(vec2 at)
{
  return texelFetch(base, ivec2(at + 0.5), 0);
}

vec2 scattered(Page page, vec2 exact, bool is_flat, uint key)
{
  float limit = page.radius * (page.rim - (is_flat ? LOOKUP_ROOM : 0.0));
  float spacing = is_flat ? page.scatter : 0.0;
  if (length(exact - centre_of(page)) > page.radius * (LOOKUP_RIM_FROM + LOOKUP_RIM_SPREAD * draw(key, LOOKUP_RIM_DRAW))) {
    spacing *= LOOKUP_WIDENING;
  }
  spacing = max(spacing, page.drift);
  vec4 wanted = base_near(exact);
  vec2 best = exact;
  float least = 1e30;
  for (int attempt = 0; attempt < LOOKUP_TRIES; attempt++) {
    vec2 shift = vec2(draw(key, 2 * attempt), draw(key, 2 * attempt + 1));
    vec2 at = (floor((exact - centre_of(page)) / spacing - shift + 0.5) + shift) * spacing;
    float away = length(at);
    at = centre_of(page) + at * (max(min(away, 2.0 * limit - away), 0.0) / max(away, 1e-6));
    vec4 there = base_near(at);
    float gloss = is_flat && page.shading > 0.0 ? there.w : abs(there.w - wanted.w);
    float unlike = length(there.xyz - wanted.xyz) + gloss;
    if (unlike < least) {
      best = at;
      least = unlike;
    }
    if (unlike < LOOKUP_ALIKE * float(page.tolerance)) {
      break;
    }
    spacing *= LOOKUP_NARROWING;
  }
  return best;
}

void main()
{
  ivec2 cell = ivec2(gl_FragCoord.xy);
  int level = 1;
  while (level < 16 && cell.y >= cells_of(level).y) {
    cell.y -= cells_of(level).y;
    level++;
  }
  uint key = fold(fold(fold(uint(seed), level), cell.y), cell.x);
  ivec2 p = (cell << level) + ((ivec2(int(key & 0xFFFFu), int(key >> 16u)) << level) >> 16);
  int region = cell.x < cells_of(level).x ? region_at(p) : -1;
  int label = int(about_region(region).x);
  out_place = vec4(vec2(p), float(label < 0 ? -1 : region), 0.0);
  out_chunk = vec4(0.0);
  if (label >= 0) {
    Page page = page_at(label);
    vec2 n = unpack_xy(xy_at(p));
    vec2 exact = place_on(page, n), source = exact;
    key = repainted(key);
    float reach = max(page.radius * LOOKUP_STEP, LOOKUP_LEAST_STEP);
    float most = (LOOKUP_FLAT_FROM + LOOKUP_FLAT_SPREAD * draw(key, LOOKUP_FLAT_DRAW)) * reach / page.radius;
    bool is_flat = page.scatter > 0.0 && is_flat_at(p, region, n, reach, most);
    ivec4 moved = ivec4(0);
    if (is_flat || page.drift > 0.0) {
      source = scattered(page, exact, is_flat, key);
      moved = unpack_guide(texelFetch(guides, ivec2(source + 0.5), 0)) - guide_at(p, page);
      moved.w = is_flat ? int(HIGHLIGHT_WEIGHT * (base_near(source).w - base_near(exact).w) * page.shading) : 0;
    }
    /* Floats hold 24 bits exactly, so two channels share one. */
    moved += 256;
    out_chunk = vec4(vec2(ivec2(source + 0.5) - p), vec2(moved.xz + 512 * moved.yw));
  }
}
