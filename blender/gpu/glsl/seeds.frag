/* One seed for each cell of each level: `kernels/grid_seeds.py`, `repaint.py` and `sphere_lookup.py`. */

uint fold(uint key, int value)
{
  uint state = key * 0x01000193u + uint(value) * 0x1E3779B1u + 0x7F4A7C15u;
  state = (state ^ (state >> 16u)) * 0x85EBCA6Bu;
  state = (state ^ (state >> 13u)) * 0xC2B2AE35u;
  return state ^ (state >> 16u);
}

float draw(uint key, int number)
{
  return float(fold(key, number)) / 4294967296.0;
}

uint repainted(uint key)
{
  float now = clock.x, period = clock.y, phase = draw(key, -2);
  float count = floor(now + phase);
  if (period > 0.0) {
    float share = draw(key, -5);
    float changes = period >= 2.0 ? floor(period + share) : (2.0 * share < period ? 2.0 : 1.0);
    count = float(int(now / period * changes + phase) % int(changes));
  }
  return now != 0.0 && count != 0.0 ? fold(key, int(count) + 1000) : key;
}

bool is_flat_at(ivec2 p, int region, vec2 n, float reach, float most)
{
  int straight = 0;
  for (int i = 0; i < 9; i++) {
    ivec2 direction = ivec2(i % 3 - 1, i / 3 - 1);
    ivec2 other = p + direction * int(((i & 1) == 1 ? reach : 0.7 * reach) + 0.5);
    if (i != 4 && region_at(other) == region) {
      vec2 turn = unpack_spot(spot_at(other)) - n;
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
  float limit = page.radius * (page.rim - (is_flat ? SCATTER_ROOM : 0.0));
  float spacing = is_flat ? page.scatter : 0.0;
  if (length(exact - page.centre) > page.radius * (0.6 + 0.35 * draw(key, -4))) {
    spacing *= 1.55;
  }
  spacing = max(spacing, page.hold);
  vec4 wanted = base_near(exact);
  vec2 best = exact;
  float least = 1e30;
  for (int attempt = 0; attempt < SCATTER_TRIES; attempt++) {
    vec2 shift = vec2(draw(key, 2 * attempt), draw(key, 2 * attempt + 1));
    vec2 at = (floor((exact - page.centre) / spacing - shift + 0.5) + shift) * spacing;
    float away = length(at);
    at = page.centre + at * (max(min(away, 2.0 * limit - away), 0.0) / max(away, 1e-6));
    vec4 there = base_near(at);
    float gloss = is_flat && page.shading > 0.0 ? there.w : abs(there.w - wanted.w);
    float unlike = length(there.xyz - wanted.xyz) + gloss;
    if (unlike < least) {
      best = at;
      least = unlike;
    }
    if (unlike < SCATTER_ALIKE * float(page.tolerance)) {
      break;
    }
    spacing *= 0.92;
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
    vec2 n = unpack_spot(spot_at(p));
    vec2 exact = place_on(page, n), source = exact;
    key = repainted(key);
    float reach = max(page.radius / 8.0, 2.0), most = (0.15 + 0.3 * draw(key, -3)) * reach / page.radius;
    bool is_flat = page.scatter > 0.0 && is_flat_at(p, region, n, reach, most);
    ivec4 moved = ivec4(0);
    if (is_flat || page.hold > 0.0) {
      source = scattered(page, exact, is_flat, key);
      moved = unpack_guide(texelFetch(guides, ivec2(source + 0.5), 0)) - guide_at(p, page);
      moved.w = is_flat ? int(HIGHLIGHT_WEIGHT * (base_near(source).w - base_near(exact).w) * page.shading) : 0;
    }
    /* Floats hold 24 bits exactly, so two channels share one. */
    moved += 256;
    out_chunk = vec4(vec2(ivec2(source + 0.5) - p), vec2(moved.xz + 512 * moved.yw));
  }
}
