void main()
{
  place = pos.xy;
  gl_Position = vec4(pos.xy, 0.0, 1.0);
}
