/* The voted detail over the Lit Sphere base: `kernels/sphere/compose.py` and `core/finish/pixel_art.py`. */

vec3 base_between(ivec2 at)
{
  ivec2 p = at >> 16;
  vec2 share = vec2(at & 65535) / 65536.0;
  vec4 upper = mix(texelFetch(base, p, 0), texelFetch(base, p + ivec2(1, 0), 0), share.x);
  vec4 lower = mix(texelFetch(base, p + ivec2(0, 1), 0), texelFetch(base, p + ivec2(1, 1), 0), share.x);
  return mix(upper, lower, share.y).xyz;
}

vec4 paint_at(ivec2 p, ivec4 own)
{
  Page page = page_at(own.w);
  vec4 total = vec4(0.0);
  for (int dy = -page.blend; dy <= page.blend; dy++) {
    for (int dx = -page.blend; dx <= page.blend; dx++) {
      ivec2 offset = ivec2(dx, dy);
      if (is_within(p + offset, textureSize(nnf, 0))) {
        ivec4 theirs = ivec4(texelFetch(nnf, p + offset, 0));
        if (theirs.z == own.z) {
          total += texelFetch(detail, theirs.xy - offset, 0);
        }
      }
    }
  }
  ivec2 place = fixed_place(page, xy_at(p));
  vec3 under = page.sharp ? base_between(place) : texelFetch(base, (place + 32768) >> 16, 0).xyz;
  vec3 color = under * page.shading + total.xyz / total.w;
  return vec4(clamp(color, 0.0, 1.0), 1.0);
}

void main()
{
  ivec2 p = ivec2(gl_FragCoord.xy);
  ivec4 own = ivec4(texelFetch(nnf, p, 0));
  int block = own.w < 0 ? 0 : page_at(own.w).block;
  if (block > 1) {
    ivec2 middle = min(p / block * block + block / 2, textureSize(nnf, 0) - 1);
    ivec4 theirs = ivec4(texelFetch(nnf, middle, 0));
    if (theirs.z == own.z) {
      p = middle;
      own = theirs;
    }
  }
  out_color = own.w < 0 ? vec4(0.0) : paint_at(p, own);
}
