/* The picture over grey, up to `share` of its width, where a white line ends it. */

vec4 smooth_at(vec2 at)
{
  ivec2 last = textureSize(picture, 0) - ivec2(1);
  vec2 spot = clamp(at * vec2(last + ivec2(1)) - vec2(0.5), vec2(0.0), vec2(last));
  ivec2 low = ivec2(spot);
  ivec2 high = min(low + ivec2(1), last);
  vec2 part = spot - vec2(low);
  return mix(mix(texelFetch(picture, low, 0), texelFetch(picture, ivec2(high.x, low.y), 0), part.x),
             mix(texelFetch(picture, ivec2(low.x, high.y), 0), texelFetch(picture, high, 0), part.x), part.y);
}

void main()
{
  vec2 pixel = abs(vec2(dFdx(place.x), dFdy(place.y)));
  vec2 aside = vec2(pixel.x, -pixel.y);
  vec4 color = 0.25 * (smooth_at(place + 0.25 * pixel) + smooth_at(place - 0.25 * pixel) +
                       smooth_at(place + 0.25 * aside) + smooth_at(place - 0.25 * aside));
  vec3 seen = color.xyz + vec3(0.03) * (1.0 - color.w);
  bool is_line = share < 1.0 && place.x > share - 2.0 * pixel.x;
  bool is_inside = min(place.x, place.y) >= 0.0 && place.x <= share && place.y <= 1.0;
  out_color = vec4(is_line ? vec3(1.0) : seen, is_inside ? 1.0 : 0.0);
}
