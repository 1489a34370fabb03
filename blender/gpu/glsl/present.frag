/* The paint onto a viewport, at its depth. It covers Blender's selection outlines, so it draws its own. */

vec4 linear_at(ivec2 p)
{
  vec4 color = texelFetch(paint, clamp(p, ivec2(0), textureSize(paint, 0) - 1), 0);
  vec3 curve = pow((color.xyz + 0.055) / 1.055, vec3(2.4));
  return vec4(mix(color.xyz / 12.92, curve, step(0.04045, color.xyz)), color.w);
}

void main()
{
  ivec2 p = ivec2(int(gl_FragCoord.x), textureSize(frame, 0).y - 1 - int(gl_FragCoord.y));
  int region = region_at(p);
  vec4 about = about_region(region);
  vec4 color = linear_at(p), around = vec4(0.0);
  float depth = texelFetch(depths, p, 0).x, front = depth, selected = 0.0, strangers = 0.0;
  for (int side = 0; side < 4; side++) {
    ivec2 direction = side < 2 ? ivec2(2 * side - 1, 0) : ivec2(0, 2 * side - 5);
    ivec2 next = clamp(p + direction, ivec2(0), textureSize(frame, 0) - 1);
    if (region_at(next) != region) {
      around += linear_at(next);
      strangers += 1.0;
      front = min(front, texelFetch(depths, next, 0).x);
    }
    ivec2 beyond = clamp(p + direction * outline_width, ivec2(0), textureSize(frame, 0) - 1);
    vec4 theirs = about_region(region_at(beyond));
    if (theirs.z != about.z && theirs.y > selected && texelFetch(depths, beyond, 0).x < depth) {
      selected = theirs.y;
    }
  }
  /* Where a stair turns, two neighbours are of another surface: mixing them in smooths the edge. */
  if (strangers > 1.0 && color.w > 0.0 && around.w == strangers) {
    color = mix(color, around / strangers, 0.35);
  }
  if (selected > 0.0 && color.w > 0.0) {
    color = selected > 1.5 ? active_color : selected_color;
  }
  if (color.w == 0.0) {
    discard;
  }
  /* Edit Mode's edges leave no depth, so they must show through. */
  out_color = vec4(color.xyz, about.w > 0.0 ? 0.6 : 1.0);
  /* In front of Blender's own surface, and behind the wires and vertices that it lifts off that. */
  gl_FragDepth = front - depth_bias;
}
