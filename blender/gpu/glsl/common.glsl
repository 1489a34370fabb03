/* What the engine's passes share. Each follows its kernel step by step, so that both copy the same pixels.
 *
 * frame:   normal, and region + 1, or 0 where there is nothing
 * regions: by region, its page or -1, how it is selected, its object, and whether that is being edited
 * pages:   four texels for each `PAGE` of `kernels/layout.py`
 * guides:  the atlas: three bytes of normal, tone, label
 */

struct Page {
  vec2 centre;
  float radius;
  float rim;
  float scatter;
  float hold;
  float shading;
  int block;
  int threshold;
  int tolerance;
  int levels;
  int blend;
  bool sharp;
};

Page page_at(int number)
{
  vec4 a = texelFetch(pages, ivec2(0, number), 0);
  vec4 b = texelFetch(pages, ivec2(1, number), 0);
  vec4 c = texelFetch(pages, ivec2(2, number), 0);
  Page page;
  page.centre = a.xy;
  page.radius = a.z;
  page.rim = a.w;
  page.scatter = b.x;
  page.hold = b.y;
  page.shading = b.z;
  page.block = int(b.w);
  page.threshold = int(c.x);
  page.tolerance = int(c.y);
  page.levels = int(c.z);
  page.blend = int(c.w);
  page.sharp = texelFetch(pages, ivec2(3, number), 0).x > 0.0;
  return page;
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
  return region < 0 ? vec4(-1.0, 0.0, 0.0, 0.0) : texelFetch(regions, ivec2(region & 255, region >> 8), 0);
}

vec3 unit_normal(ivec2 p)
{
  vec3 n = texelFetch(frame, p, 0).xyz;
  float square = dot(n, n);
  return square > 1e-12 && square < 1e30 ? vec3(n.xy, abs(n.z)) * (1.0 / sqrt(square)) : vec3(0.0, 0.0, 1.0);
}

ivec2 spot_at(ivec2 p)
{
  return ivec2(unit_normal(p).xy * 32767.0);
}

vec2 unpack_spot(ivec2 spot)
{
  return vec2(spot) * (1.0 / 32767.0);
}

vec2 place_on(Page page, vec2 n)
{
  return page.centre + vec2(n.x, -n.y) * page.radius * min(page.rim / max(length(n), 1e-9), 1.0);
}

/* In 65536ths of a pixel, and on past the rim. */
ivec2 fixed_place(Page page, ivec2 spot)
{
  return ivec2(page.centre * 65536.0) + ivec2(spot.x, -spot.y) * int(page.radius * 2.0);
}

ivec4 unpack_guide(vec4 texel)
{
  int bytes = int(texel.x);
  return ivec4(bytes & 255, (bytes >> 8) & 255, bytes >> 16, int(texel.y));
}

ivec4 guide_at(ivec2 p, Page page)
{
  ivec2 there = (fixed_place(page, spot_at(p)) + 32768) >> 16;
  return ivec4(ivec3(unit_normal(p) * 127.5 + 128.0), int(texelFetch(guides, there, 0).y));
}

/* The seed texture holds the cells of level 1, and below them those of each coarser level. */
ivec2 cells_of(int level)
{
  return ((textureSize(frame, 0) - 1) >> level) + 1;
}
