/* What the engine's passes share. Each follows its kernel step by step, so that both copy nearly the same pixels.
 *
 * frame:   normal, and region + 1, or 0 where there is nothing
 * regions: by region, its page or -1, how it is selected, its object, and whether that is being edited
 * pages:   a row for each page. `core/sphere/shader_data.py` writes `page_at`, and the constants in capitals
 * guides:  the atlas: three bytes of normal, tone, label
 */

vec2 centre_of(Page page)
{
  return vec2(page.x, page.y);
}

bool is_within(ivec2 p, ivec2 size)
{
  return p.x >= 0 && p.y >= 0 && p.x < size.x && p.y < size.y;
}

int region_at(ivec2 p)
{
  return is_within(p, textureSize(frame, 0)) ? int(texelFetch(frame, p, 0).w) - 1 : -1;
}

vec4 about_region(int region)
{
  int row = textureSize(regions, 0).x;
  return region < 0 ? vec4(-1.0, 0.0, 0.0, 0.0) : texelFetch(regions, ivec2(region % row, region / row), 0);
}

vec3 unit_normal(ivec2 p)
{
  vec3 n = texelFetch(frame, p, 0).xyz;
  float square = dot(n, n);
  return square > NORMAL_SHORTEST && square < NORMAL_LONGEST ? vec3(n.xy, abs(n.z)) * (1.0 / sqrt(square)) : vec3(0.0, 0.0, 1.0);
}

ivec2 xy_at(ivec2 p)
{
  return ivec2(unit_normal(p).xy * float(NORMAL_XY_ONE));
}

vec2 unpack_xy(ivec2 normal_xy)
{
  return vec2(normal_xy) * (1.0 / float(NORMAL_XY_ONE));
}

vec2 place_on(Page page, vec2 n)
{
  return centre_of(page) + vec2(n.x, -n.y) * page.radius * min(page.rim / max(length(n), 1e-9), 1.0);
}

/* In 65536ths of a pixel, and on past the rim. */
ivec2 fixed_place(Page page, ivec2 normal_xy)
{
  return ivec2(centre_of(page) * 65536.0) + ivec2(normal_xy.x, -normal_xy.y) * int(page.radius * 2.0);
}

ivec4 unpack_guide(vec4 texel)
{
  int bytes = int(texel.x);
  return ivec4(bytes & 255, (bytes >> 8) & 255, bytes >> 16, int(texel.y));
}

ivec4 guide_at(ivec2 p, Page page)
{
  ivec2 there = (fixed_place(page, xy_at(p)) + 32768) >> 16;
  return ivec4(ivec3(unit_normal(p) * NORMAL_BYTE_SCALE + NORMAL_BYTE_MIDDLE), int(texelFetch(guides, there, 0).y));
}

/* The seed texture holds the cells of level 1, and below them those of each coarser level. */
ivec2 cells_of(int level)
{
  return ((textureSize(frame, 0) - 1) >> level) + 1;
}
