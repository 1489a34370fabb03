/* Each point takes the paint that lay on it in the picture. That is linear and premultiplied. */

vec2 mirrored(vec2 at, vec2 size)
{
  return size - abs(size - 2.0 * size * fract(at / (2.0 * size)));
}

ivec2 texel(vec2 at, vec2 size)
{
  return ivec2(clamp(at, vec2(0.0), size - vec2(1.0)));
}

void main()
{
  vec2 size = vec2(textureSize(paint, 0));
  vec2 at = mirrored((vec2(place.x, -place.y) / max(abs(place.w), 1e-9) * 0.5 + vec2(0.5)) * size, size);
  float behind = place.z * 0.96;
  if (texelFetch(depths, texel(at, size), 0).x < behind) {
    /* Something hid this point. The paint that lay beside that thing is more like it than the thing's own. */
    for (int tap = 0; tap < 24; tap++) {
      int ring = tap / 4;
      int side = tap - 4 * ring;
      vec2 direction = side < 2 ? vec2(float(2 * side - 1), 0.0) : vec2(0.0, float(2 * side - 5));
      vec2 there = at + direction * (size.y * 0.008 * exp2(float(ring)));
      if (texelFetch(depths, texel(there, size), 0).x >= behind) {
        at = there + direction * 2.0;
        break;
      }
    }
  }
  vec2 corner = floor(at - vec2(0.5));
  vec2 share = at - vec2(0.5) - corner;
  vec4 top = mix(texelFetch(paint, texel(corner, size), 0),
                 texelFetch(paint, texel(corner + vec2(1.0, 0.0), size), 0), share.x);
  vec4 bottom = mix(texelFetch(paint, texel(corner + vec2(0.0, 1.0), size), 0),
                    texelFetch(paint, texel(corner + vec2(1.0, 1.0), size), 0), share.x);
  out_color = mix(top, bottom, share.y) * OPACITY;
}
