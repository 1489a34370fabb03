/* ParallelStyleBlit, Algorithm 1 of StyleBlit (Sykora et al. 2019): `kernels/seeds/nearest.py` and `sphere/match.py`. */

/* The texel of the nearest seed of a region in the 3x3 cells around a pixel, or -1. */
ivec2 nearest_seed(ivec2 p, int region, int level, int first_row)
{
  ivec2 best = ivec2(-1);
  int least = 1 << 30;
  for (int i = 0; i < 9; i++) {
    ivec2 cell = (p >> level) + ivec2(i % 3 - 1, i / 3 - 1);
    if (is_within(cell, cells_of(level))) {
      ivec3 place = ivec3(texelFetch(places, cell + ivec2(0, first_row), 0).xyz);
      ivec2 away = place.xy - p;
      if (place.z == region && away.x * away.x + away.y * away.y < least) {
        least = away.x * away.x + away.y * away.y;
        best = cell + ivec2(0, first_row);
      }
    }
  }
  return best;
}

ivec2 source_of(ivec2 p, int region, int label)
{
  Page page = page_at(label);
  ivec4 guide = guide_at(p, page);
  int first_row = 0;
  for (int level = 1; level <= page.levels; level++) {
    first_row += cells_of(level).y;
  }
  for (int level = page.levels; level > 0; level--) {
    first_row -= cells_of(level).y;
    ivec2 nearest = nearest_seed(p, region, level, first_row);
    if (nearest.x >= 0) {
      ivec4 chunk = ivec4(texelFetch(chunks, nearest, 0));
      ivec2 source = p + chunk.xy;
      if (is_within(source, textureSize(guides, 0))) {
        vec4 theirs = texelFetch(guides, source, 0);
        ivec4 moved = ivec4(chunk.z & 511, chunk.z >> 9, chunk.w & 511, chunk.w >> 9) - 256;
        ivec4 error = abs(clamp(guide + moved, ivec4(0), ivec4(255)) - unpack_guide(theirs));
        if (int(theirs.z) == label && error.x + error.y + error.z < page.threshold && error.w < page.tolerance) {
          return source;
        }
      }
    }
  }
  return ivec2(place_on(page, unpack_xy(xy_at(p))) + 0.5);
}

void main()
{
  ivec2 p = ivec2(gl_FragCoord.xy);
  int region = region_at(p);
  int label = int(about_region(region).x);
  out_nnf = label < 0 ? vec4(-1.0) : vec4(vec2(source_of(p, region, label)), float(region), float(label));
}
