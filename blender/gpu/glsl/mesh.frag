/* The normal, turned so that the pixel's ray is the z axis: see `blender/guides/camera.py`. */
void main()
{
  vec3 toward = range.z > 0.5 ? normalize(-view_position) : vec3(0.0, 0.0, 1.0);
  vec3 face = cross(dFdx(view_position), dFdy(view_position));
  vec3 n = normalize(view_normal);
  /* As in Cycles, the back of a face has the opposite normal. */
  n = dot(n, face) * dot(toward, face) < 0.0 ? -n : n;
  float facing = dot(n, toward);
  out_normal = vec4(n.xy - toward.xy * (facing + n.z) / (1.0 + toward.z), facing, range.w + 1.0);
  out_surface = vec4(rest_position, -view_position.z);
}
