/* `lens` is the projection's scales and shifts in x and y. `range` is its two depth terms,
 * then 1 for perspective, then the region. Two whole matrices would not fit Vulkan's push constants. */
void main()
{
  vec3 x = to_view[0].xyz, y = to_view[1].xyz, z = to_view[2].xyz;
  view_position = (to_view * vec4(position, 1.0)).xyz;
  view_normal = normalize(cross(y, z) * normal.x + cross(z, x) * normal.y + cross(x, y) * normal.z);
  rest_position = rest;
  float w = mix(1.0, -view_position.z, range.z);
  vec2 screen = view_position.xy * lens.xy + lens.zw * w;
  /* Upside down, so that row 0 is the top, as in the engine. */
  gl_Position = vec4(screen.x, -screen.y, view_position.z * range.x + range.y, w);
}
