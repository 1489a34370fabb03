/* A line round each shape in `shapes`, in that shape's colour. */
void main()
{
  ivec2 last = textureSize(shapes, 0) - ivec2(1);
  ivec2 p = min(ivec2((place * 0.5 + vec2(0.5)) * vec2(last + ivec2(1))), last);
  vec4 own = texelFetch(shapes, p, 0);
  out_color = vec4(0.0);
  for (int side = 0; side < 4; side++) {
    ivec2 direction = side < 2 ? ivec2(2 * side - 1, 0) : ivec2(0, 2 * side - 5);
    vec4 theirs = texelFetch(shapes, clamp(p + direction * width, ivec2(0), last), 0);
    if (theirs.w > own.w) {
      out_color = vec4(theirs.xyz, 1.0);
    }
  }
}
