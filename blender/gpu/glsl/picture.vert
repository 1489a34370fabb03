/* `box` is the picture's middle and half its size, in clip space. `place` runs from 0 to 1 across the picture. */
void main()
{
  place = (pos.xy - box.xy) / box.zw * 0.5 + vec2(0.5);
  gl_Position = vec4(pos.xy, 0.0, 1.0);
}
