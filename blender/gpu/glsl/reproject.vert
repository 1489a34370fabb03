/* `to_picture` gives a point's x and y in the picture, times w, and in z how far it was from that view.
 * Two matrices are all that fits Vulkan's push constants. */
void main()
{
  place = to_picture * vec4(BEFORE, 1.0);
  gl_Position = to_screen * vec4(pos, 1.0);
}
